"""Finger tapping, after Shima et al. (2008)."""
