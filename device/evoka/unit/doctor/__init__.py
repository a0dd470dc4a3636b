"""Check each part of a unit, and say what to do about any that fails."""
