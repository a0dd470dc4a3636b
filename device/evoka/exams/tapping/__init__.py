"""The finger-tapping exam: how it is recorded, summarised, drawn and scored."""
