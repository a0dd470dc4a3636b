"""Surface EMG from a linear array: amplitude, spectrum and conduction velocity."""
