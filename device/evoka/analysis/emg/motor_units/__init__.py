"""Motor units from the signals of an array. See docs/exams/motor-units.md."""
