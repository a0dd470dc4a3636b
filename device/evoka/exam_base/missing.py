"""One refusal for all the options that a file needs."""

from collections.abc import Callable
from typing import TypeVar

from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.options import Keywords

T = TypeVar("T")


def naming_all_missing(attempt: Callable[[Keywords], T]) -> T:
    """`attempt` takes keywords to add to the user's. Each missing one gets a stand-in, only to see
    what else is missing: a result that rests on one is never returned."""
    try:
        return attempt({})
    except MissingOptionError as error:
        texts, stand_ins = [str(error)], dict(error.stand_ins)
    while True:
        try:
            attempt(stand_ins)
        except MissingOptionError as error:
            if error.stand_ins.keys() - stand_ins.keys():
                texts.append(str(error))
                stand_ins |= error.stand_ins
                continue
        except EvokaError:
            pass  # a stand-in may be its cause
        raise MissingOptionError(". Also, ".join(texts), **stand_ins)
