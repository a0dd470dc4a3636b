"""TMS-EEG transmission time, after JP 2020-81006 A."""
