"""The host's error."""


class HostError(Exception):
    """Something that the user can put right. The text is one line: cause, then remedy."""
