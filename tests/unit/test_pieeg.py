"""The PiEEG's config, on an emulated ADS1299. No real board has been tried."""

import pytest

from evoka.errors import EvokaError
from evoka.unit.config import read_config
from tests.helpers.support import ROOT, unit_config
from tests.helpers.unit_bench import Bench

EXAMPLE = ROOT / "deploy" / "pieeg.toml"
BRIEF = {"maximal_s": 2, "rest_s": 1, "rapid_count": 0}


def test_eight_electrodes_against_the_reference_give_what_their_seven_pairs_do(tmp_path, evoka):
    path = tmp_path / "unit.toml"
    brief = "".join(f"{key} = {value}\n" for key, value in BRIEF.items())
    text = EXAMPLE.read_text().replace("/var/lib/evoka", ".").replace("_mm = 10", "_mm = 5")
    path.write_text(text.replace("[emg.protocol]\n", f"[emg.protocol]\n{brief}"))
    config = read_config(path)
    assert (config.pins.data_ready, len(config.adc.chips)) == (26, 1)
    config = config.model_copy(update={"broker": unit_config(tmp_path).broker})
    bench = Bench(tmp_path, "emg", config=config)
    summary = bench.examine()
    assert bench.emulated.chips[0].registers[0x15] == 0x20  # SRB1
    assert [channel.name for channel in bench.recording.channels] == [f"E{n}" for n in range(1, 9)]
    assert bench.bedside.trigger_edges_s == []

    pairs = {"protocol": BRIEF | {"channel_count": 7}, "analysis": {"spacing_mm": 5}}
    expected = Bench(tmp_path / "pairs", "emg", emg=pairs).examine()
    for name in ("arv", "mdf", "mfcv"):
        assert summary.metrics[name].value == pytest.approx(expected.metrics[name].value, rel=0.02)
    assert evoka("analyze", "emg", *bench.paths, "--json").out.strip() == summary.to_json()


def test_no_option_brings_stimulation_to_it():
    with pytest.raises(EvokaError, match="stimulation = false"):
        read_config(EXAMPLE, {"exams": "fwave"})


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"force": {"newtons_per_volt": 1}}, "leave out force"),
        ({"analysis": {"montage": "differential"}}, "monopolar"),
    ],
)
def test_what_a_common_reference_would_falsify_is_refused(tmp_path, section, words):
    with pytest.raises(ValueError, match=words):
        unit_config(tmp_path, emg={"protocol": {"common_reference": True}} | section)
