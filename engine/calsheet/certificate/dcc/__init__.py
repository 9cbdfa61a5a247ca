"""The certificate as a Digital Calibration Certificate (PTB's schema 3.3.0), with units in D-SI."""
