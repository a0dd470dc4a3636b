"""What a method's result says about its own faults."""


def warnings_of(result):
    return " ".join(finding.message for finding in result.findings)


def against(result, metric):
    return {finding.code for finding in result.findings if finding.discredits(metric)}


def is_flagged(result, metric):
    return bool(against(result, metric))
