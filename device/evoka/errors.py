"""The error that users see."""


class EvokaError(Exception):
    """Something that the user can put right. The message is one line: the cause, then the remedy."""
