import time

import pytest

from evoka.unit.delivery import live
from evoka.unit.delivery.uplink import Uplink
from tests.helpers.unit_bench import CLINIC, Bench

SECTIONS = CLINIC | {
    "adc": {"more_chips": [{"spi_bus": 1}]},
    "fwave": {"protocol": {"stimulus_count": 5}},
    "tms": {"protocol": {"pulse_count": 10}},
    "tapping": {"protocol": {"duration_s": 12}},
}


def watch(bench, monkeypatch, show=None):
    """The live messages of one exam, through an uplink that believes itself connected."""
    seen = []
    monkeypatch.setattr(Uplink, "show_live", show or (lambda _, message: seen.append(message)))
    monkeypatch.setattr(live, "PERIOD_S", 0.05)
    bench.unit._uplink.is_connected = True
    summary = bench.examine()
    deadline_s = time.monotonic() + 60
    while not show and not (seen and seen[-1].ended):
        assert time.monotonic() < deadline_s
        time.sleep(0.01)
    return seen, summary


@pytest.mark.parametrize("exam", ["fwave", "tms", "pendulum", "emg"])
def test_every_exam_shows_progress_and_small_waveforms(tmp_path, monkeypatch, exam):
    seen, _ = watch(Bench(tmp_path, exam, **SECTIONS), monkeypatch)
    progress = [message.progress for message in seen]
    assert (progress[0] < 1, progress[-1], progress) == (True, 1, sorted(progress))
    assert len(seen[-1].figures[0].traces[0].y) > 100
    assert max(len(message.model_dump_json()) for message in seen) < 30_000


def test_tapping_shows_both_phase_planes_and_the_radar(tmp_path, monkeypatch):
    reference = tmp_path / "reference.toml"
    norms = "".join(
        f"[metrics.{name}]\nmean = 0.3\nsd = 0.1\n"
        for name in ("interval_mean", "interval_cv", "amplitude_cv")
    )
    reference.write_text(f'format = 1\nname = "x"\nexam = "tapping"\n{norms}')
    sections = SECTIONS | {"tapping": SECTIONS["tapping"] | {"reference": reference}}
    seen, _ = watch(Bench(tmp_path, "tapping", **sections), monkeypatch)
    assert [figure.title for figure in seen[-1].figures] == [
        "The last seconds",
        "Distance and velocity",
        "Velocity and acceleration",
        "Indices against the reference",
    ]


@pytest.mark.parametrize("trouble", [lambda *_: 1 / 0, lambda *_: time.sleep(2)])
def test_a_broken_or_slow_live_view_changes_no_result(tmp_path, monkeypatch, trouble):
    alone = Bench(tmp_path / "alone", **SECTIONS).examine()
    _, watched = watch(Bench(tmp_path / "watched", **SECTIONS), monkeypatch, trouble)
    assert (watched.metrics, watched.warnings) == (alone.metrics, alone.warnings)
