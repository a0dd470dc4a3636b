"""Motor units from the signals of an array. See docs/motor-units.md."""
