"""The error that users see."""


class EvokaError(Exception):
    """Something that the user can put right. The text is one line: cause, then remedy."""
