"""Drivers for the unit's chips and pins. They know nothing of exams. All modules are internal."""
