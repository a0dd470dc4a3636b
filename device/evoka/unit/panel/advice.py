"""What to do differently after a spoilt trial, chosen by the codes of its warnings."""

from evoka.exams import EXAMS
from evoka.unit.panel.words import WORDS, advice_key
from evoka_summary import trust
from evoka_summary.summary import Summary

GENERAL = "check_and_repeat"


def advice_for(summary: Summary) -> str | None:
    """A key of the panel's words, for the gravest cause. None if no main metric is spoilt.

    A metric can lack a value with nothing wrong, as the mean of no F-waves does.
    """
    shown = EXAMS[summary.exam].words.metrics
    main = {name: m for name, m in summary.metrics.items() if m.headline or name in shown}
    causes = [each for each in summary.warnings if trust.discredited_by(each, main)]
    has_failed = all(metric.trusted_value is None for metric in main.values())
    for warning in causes + summary.warnings * has_failed:
        if (key := advice_key(summary.exam, trust.message_and_code(warning)[1])) in WORDS:
            return key
    return GENERAL if has_failed else None
