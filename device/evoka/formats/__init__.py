"""Files in and out, to and from `Recording`."""
