"""ISO/TS 28037: straight-line calibration functions."""
