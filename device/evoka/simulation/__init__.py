"""Simulated subjects. Arrays out; no hardware, no files."""
