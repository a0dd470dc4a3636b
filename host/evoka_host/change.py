"""Has a person changed? Student's t test of their latest visits against their own baseline."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from evoka_host.student import critical_t, two_sided_p
from evoka_summary import wording
from evoka_summary.language import _, named

RECENT_COUNT = 3
BASELINE_COUNT = 10  # the first visits; it then stays put, so that a slow decline adds up
LEAST_BASELINE = 5
# A subject's chance of a false notice at one look, shared among their series as Bonferroni does.
# It is under 5 % because real scatter has longer tails than the test assumes.
FALSE_ALARM = 0.02
LEAST_SPREAD = 0.02  # of the level: values that happen to agree prove no finer change
LEAST_COUNT_SPREAD = 0.5  # of a count, which cannot differ by less than one
UNSCALED_UNITS = ("", "%")  # shares, indices and scores; other units are sizes or times


@dataclass(frozen=True)
class Change:
    before: float  # the means, which on a log scale are geometric
    after: float
    effect: float  # their difference, on the scale of the test
    margin: float  # half of its 95 % interval
    p_value: float
    is_log: bool

    @property
    def direction(self) -> Literal["up", "down"]:
        return "up" if self.effect > 0 else "down"

    def size(self, unit: str) -> str:
        """Such as `down 45 %`."""
        amount = self._amount(self.effect, unit).lstrip("+-")
        if self.direction == "up":
            return _("up {amount}", amount=amount)
        return _("down {amount}", amount=amount)

    def interval(self, unit: str) -> str:
        low, high = (self._amount(self.effect + end, unit) for end in (-self.margin, self.margin))
        return _("{low} to {high}", low=low.split()[0], high=high)

    def _amount(self, effect: float, unit: str) -> str:
        if self.is_log:
            return f"{100 * math.expm1(min(effect, 20)):+.0f} %"
        unit = _("points") if unit == "%" else named(unit)
        return f"{wording.number(effect, signed=True)} {unit}".strip()


def compare(before: Sequence[float], after: Sequence[float], unit: str) -> Change:
    """It needs three values or more in all."""
    values = [*before, *after]
    is_log = unit not in UNSCALED_UNITS and min(values) > 0
    groups = [[math.log(v) for v in each] if is_log else each for each in (before, after)]
    means, freedom = [statistics.fmean(each) for each in groups], len(values) - 2
    squares = sum((v - mean) ** 2 for each, mean in zip(groups, means, strict=True) for v in each)
    level = statistics.fmean(map(abs, values))
    least = max(LEAST_SPREAD * level, LEAST_COUNT_SPREAD * all(v == round(v) for v in values))
    spread = max(math.sqrt(squares / freedom), least / level if is_log else least, 1e-300)
    effect, error = means[1] - means[0], spread * math.sqrt(1 / len(before) + 1 / len(after))
    first, second = map(math.exp, means) if is_log else means
    p_value = two_sided_p(effect / error, freedom)
    return Change(first, second, effect, critical_t(freedom) * error, p_value, is_log)


def is_notable(p_value: float, tested_count: int) -> bool:
    """`tested_count` is of all the subject's series that have enough visits, in any exam."""
    return p_value * tested_count < FALSE_ALARM


def baseline_count(visit_count: int) -> int:
    """Of the first visits. 0 while there are too few."""
    count = min(visit_count - RECENT_COUNT, BASELINE_COUNT)
    return count if count >= LEAST_BASELINE else 0


def against_baseline(values: Sequence[float], unit: str) -> Change | None:
    """`values` are one a visit, the oldest first."""
    count = baseline_count(len(values))
    return compare(values[:count], values[-RECENT_COUNT:], unit) if count else None
