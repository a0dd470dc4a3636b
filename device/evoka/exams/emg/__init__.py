"""The surface EMG exam: how it is recorded, which channels are analysed, and its summary."""
