"""From typed equations or a plain function to the steps of a model and their derivatives."""
