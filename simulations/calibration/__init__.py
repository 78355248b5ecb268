"""Test rate scenarios against calibration criteria, and find parameters that pass."""
