"""Lower the triggers that are named, as in `17,27`, after the daemon has gone.

The service runs this where `pinctrl`, which is quicker, is missing or fails.
"""

import sys

from evoka.acquisition.lines import open_lines
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Lines


def lower(lines: Lines, pins: list[int]) -> list[str]:
    """What went wrong. One pin that fails holds back no other."""
    failures = []
    for pin in pins:
        try:
            lines.open_pulse(pin).close()
        except DriverError as error:
            failures.append(str(error))
    return failures


if __name__ == "__main__":
    try:
        problems = lower(open_lines(), [int(pin) for pin in sys.argv[1].split(",")])
    except DriverError as failure:
        problems = [str(failure)]
    if problems:
        sys.exit(f"A trigger may still be high, so switch the stimulator off: {problems[0]}")
