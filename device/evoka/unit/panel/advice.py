"""What to do differently after a spoilt trial, chosen by the codes of its warnings."""

from evoka.exams import EXAMS
from evoka.unit.panel.words import advice_key
from evoka_summary import trust
from evoka_summary.summary import Summary

GENERAL = "check_and_repeat"


def advice_for(summary: Summary) -> str | None:
    """A key of the panel's words. None if no main metric is spoilt.

    A metric can lack a value with nothing wrong, as the mean of no responses does.
    """
    words = EXAMS[summary.exam].words
    main = {name: m for name, m in summary.metrics.items() if m.headline or name in words.metrics}
    causes = [each for each in summary.warnings if trust.discredited_by(each, main)]
    has_failed = all(metric.trusted_value is None for metric in main.values())
    codes = {trust.message_and_code(each)[1] for each in causes or summary.warnings * has_failed}
    for advice in words.advice:
        if found := codes.intersection(advice.codes.split()):
            return advice_key(summary.exam, min(found))
    return GENERAL if has_failed else None
