"""The error that users see."""


class EvokaError(Exception):
    """Something that the user can put right. The text is one line: cause, then remedy."""


class MissingOptionError(EvokaError):
    """An option that the file needs. With `stand_ins` for its keyword, the work can go on far
    enough to see which others are missing."""

    def __init__(self, text: str, **stand_ins: object) -> None:
        super().__init__(text)
        self.stand_ins = stand_ins
