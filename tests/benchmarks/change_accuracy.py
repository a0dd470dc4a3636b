"""False and true notices of change: `python -m tests.benchmarks.change_accuracy`."""

import random
import statistics

from tests.helpers.scatter import changed_metrics, weekly

SUBJECTS = 2000
YEAR_SUBJECTS = 300
BOTH = ("left", "right")


def share(gains, **options):
    chance = random.Random(1)
    found = [changed_metrics(weekly(chance, gains, **options)) for _ in range(SUBJECTS)]
    hits = [bool(each) if gains[-1] == 1 else "amplitude_mean" in each for each in found]
    return f"{100 * statistics.fmean(hits):.1f} %"


def first_notices(gains, metric=None):
    """The week of each subject's first notice, at weekly looks; 999 for none."""
    chance, weeks = random.Random(2), []
    for _ in range(YEAR_SUBJECTS):
        results = weekly(chance, gains)
        looks = ((week, changed_metrics(results[:week])) for week in range(8, len(gains) + 1))
        weeks.append(next((w for w, found in looks if (metric in found if metric else found)), 999))
    return weeks


def main():
    tails = random.Random(3)

    def long_tailed():  # Student's t with 5 degrees of freedom, at an SD of 1
        return tails.gauss(0, 1) * (3 / tails.gammavariate(2.5, 2)) ** 0.5

    for name, options in (
        ("one hand", {}),
        ("both", {"sides": BOTH}),
        ("long tails", {"noise": long_tailed}),
    ):
        steady, halved = (share([1] * 10 + [gain] * 3, **options) for gain in (1, 0.5))
        print(f"{name}: steady {steady}, halved {halved}")
    print(
        f"steady, a year: {100 * statistics.fmean(w < 999 for w in first_notices([1] * 52)):.0f} %"
    )
    for rate in (0.01, 0.02, 0.05):
        gains = [1] * 10 + [(1 - rate) ** week for week in range(1, 101)]
        delays = sorted(week - 10 for week in first_notices(gains, "amplitude_mean"))
        median, late = delays[len(delays) // 2], delays[9 * len(delays) // 10]
        print(f"falling {100 * rate:.0f} % a week: half by week {median}, nine in ten by {late}")


if __name__ == "__main__":
    main()
