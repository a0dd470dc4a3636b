"""Two channels may be two electrodes, or two muscles."""

import numpy as np
import pytest
from scipy import signal

import evoka

TIME_S = np.arange(16000) / 2000
ROWS_UV = np.clip(np.minimum(TIME_S - 1, 7 - TIME_S), 0.01, 1) * signal.sosfilt(
    signal.butter(2, [30, 150], "band", fs=2000, output="sos"),
    np.random.default_rng(0).normal(0, 500, (2, len(TIME_S))),
)


@pytest.mark.parametrize(
    ("names", "options", "is_trusted"),
    [
        (["Biceps", "Triceps"], {}, False),
        (["Sensor 1: EMG 1", "Sensor 2: EMG 2"], {}, False),
        (["E1", "E2"], {}, True),
        (["Biceps", "Triceps"], {"channels": ["Biceps"], "differential": True}, True),
        (["upper", "lower"], {"settings": {"montage": "monopolar"}}, True),
    ],
)
def test_two_muscles_are_not_subtracted_in_silence(names, options, is_trusted):
    recording = evoka.make_recording(ROWS_UV, unit="uV", rate_hz=2000, names=names)
    summary = evoka.analyze_emg(recording, **options)
    assert (summary.metrics["arv"].reliable is not False) == is_trusted
    assert ("pair-assumed" in " ".join(summary.warnings)) == (not options)
