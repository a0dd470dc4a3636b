"""The drivers' error."""


class DriverError(Exception):
    """A hardware fault. The text is one line: what was seen, then what to check."""


class ImuError(DriverError):
    """Of the motion sensor, whose cable a patient can mend."""
