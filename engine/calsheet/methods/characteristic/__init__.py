"""MI 2175-91: calibration characteristics and the bounds of their errors."""
