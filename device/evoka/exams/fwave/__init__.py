"""The F-wave exam: how it is recorded, which sweeps are analysed, and its summary."""
