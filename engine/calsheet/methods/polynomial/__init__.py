"""ISO/TS 28038: polynomial calibration functions."""
