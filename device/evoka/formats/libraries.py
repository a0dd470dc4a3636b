"""Calling another library's reader, which may print, log, warn and raise anything."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

from evoka.errors import EvokaError


class _Collector(logging.Handler):
    def __init__(self, said: list[str]) -> None:
        super().__init__(logging.ERROR)
        self._said = said

    def emit(self, record: logging.LogRecord) -> None:
        self._said.append(record.getMessage())


@contextlib.contextmanager
def quietly(
    kind: str, parts: str = "keep the files of a recording together"
) -> Iterator[list[str]]:
    """Afterwards the list holds its warnings and the errors that it logged."""
    said: list[str] = []
    collector = _Collector(said)
    logging.getLogger().addHandler(collector)  # with none, logging prints to standard error
    try:
        with (
            warnings.catch_warnings(record=True) as caught,
            contextlib.redirect_stdout(io.StringIO()),
        ):
            warnings.simplefilter("always")
            yield said
        said += [str(each.message) for each in caught]
    except (EvokaError, MemoryError):
        raise
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else "a file of the set"
        raise EvokaError(f"{missing} is missing; {parts}") from None
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        if isinstance(error, ImportError) or "is needed, but it could not be imported" in str(
            error
        ):
            text = f"this {kind} needs a further package ({cause}); install it, or export EDF"
        else:
            text = f"this {kind} is damaged or of an unknown variant ({cause}); export it again"
        raise EvokaError(text) from error
    finally:
        logging.getLogger().removeHandler(collector)
