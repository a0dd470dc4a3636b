"""Signal files, which describe their own channels and events."""
