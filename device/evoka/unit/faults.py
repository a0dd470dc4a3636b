"""What can end an exam, in a form that the panel can put into the operator's language."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from evoka.errors import EvokaError

Kind: TypeAlias = Literal[
    "stop", "stop_down", "lead_off", "disk", "rate", "stall", "loop_back", "calibration", "set_up"
]


class FaultError(EvokaError):
    def __init__(self, kind: Kind, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.kind, self.names = kind, names


class ShutDownError(Exception):
    """The program was told to end. If this is swallowed, the panel's next poll raises it again."""

    def __str__(self) -> str:
        return "the unit was shut down"


def stopped() -> FaultError:
    return FaultError("stop", "STOP was pressed")


def stop_is_down() -> FaultError:
    return FaultError(
        "stop_down",
        "STOP reads as pressed; release it, or check its wire and panel.stop_normally_closed",
    )


def lead_off(names: Sequence[str]) -> FaultError:
    return FaultError("lead_off", f"an electrode is off ({', '.join(names)}); refit it", names)
