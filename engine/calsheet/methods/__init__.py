"""One package for each standard: arrays in, a ``Result`` out."""
