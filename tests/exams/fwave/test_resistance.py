import numpy as np
import pytest

import evoka


def test_the_histogram_can_take_f_over_the_electrodes_resistance():
    recording = evoka.simulate_recording("fwave", patient="mild", seed=0)
    settings = {"bootstrap_count": 50, "max_type2": 1}
    by_m, by_r = (
        evoka.analyze_fwave(recording, electrode_kohm=kohm, settings=settings) for kohm in (None, 4)
    )
    f_uv, index = (np.array(by_r.series[n]) for n in ("f_amplitude_uv", "f_m_above_limit_percent"))
    assert index[f_uv > 0] == pytest.approx(f_uv[f_uv > 0] / 4 / 10, abs=0.01)
    assert by_r.metrics["f_m_ratio_mean"].value == by_m.metrics["f_m_ratio_mean"].value
    assert by_r.conditions == by_m.conditions | {"normalisation": "by resistance"}
    assert "Distribution of F/R" in {figure.section for figure in by_r.figures}
