"""The F-wave method with few bootstrap draws, and sweeps with their values changed."""

from dataclasses import replace

from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings


def analyse(sweeps, **chosen):
    return analyse_sweeps(sweeps, FwaveSettings(bootstrap_count=50, **chosen))


def changed(sweeps, change):
    return replace(sweeps, values_uv=change(sweeps.values_uv.copy()))
