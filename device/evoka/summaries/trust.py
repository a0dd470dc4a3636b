"""The one place where findings become warnings, and discredit the metrics that they name."""

from collections.abc import Iterable, Mapping

from evoka.findings import Finding
from evoka_summary import trust
from evoka_summary.summary import Metric, Summary


def with_findings(summary: Summary, findings: Iterable[Finding]) -> Summary:
    """The warnings, old and new, are put in order with the gravest first."""
    found = sorted(findings, key=lambda each: (not (each.spoils or each.voids), not each.remedy))
    metrics = dict(summary.metrics)
    for finding in found:
        metrics |= _discredited(metrics, finding)
    added = [trust.warning_text(finding.message, finding.code) for finding in found]
    warnings = sorted(
        dict.fromkeys([*summary.warnings, *added]),
        key=lambda warning: trust.gravity(warning, metrics),
        reverse=True,
    )
    return summary.model_copy(update={"metrics": metrics, "warnings": warnings})


def _discredited(metrics: Mapping[str, Metric], finding: Finding) -> dict[str, Metric]:
    changed = {}
    for name, metric in metrics.items():
        if not finding.discredits(name):
            continue
        update: dict[str, object] = {"score": None}
        if finding.is_voiding(name):
            reason = metric.reason or _as_clause(finding.text)
            update |= {"value": None, "interval": None, "reliable": None, "reason": reason}
        elif metric.value is None:
            continue
        else:
            update["reliable"] = False
        update["note"] = trust.pointing_to(metric.note, finding.code)
        changed[name] = metric.model_copy(update=update)
    return changed


def _as_clause(text: str) -> str:
    """Its first clause, to follow "as". A word such as `M-wave` or `EEG` keeps its capital."""
    clause = text.split(". ")[0].split(": ")[0].removesuffix(".")
    is_name = clause[1:2].isupper() or clause[1:2] in "-/"
    return clause if is_name else clause[0].lower() + clause[1:]
