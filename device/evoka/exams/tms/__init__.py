"""The TMS-EEG exam."""
