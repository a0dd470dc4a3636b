"""The second format of the doctor's rates. Never regenerate its file."""

from pathlib import Path

import pytest

from evoka.errors import EvokaError
from evoka.unit.recording.rates import check_rate
from evoka_drivers.ads1299_chip import Input

FOLDER = Path(__file__).parent / "rates_2"


def test_only_the_costly_load_is_refused():
    check_rate(FOLDER, 8000, [Input(2, 1)], 0.205)
    check_rate(FOLDER, 2000, [Input(16, 1)], 0.5)
    with pytest.raises(EvokaError, match="at 4000 Hz that would cost 40%"):
        check_rate(FOLDER, 4000, [Input(16, 1)], 0.5)


def test_one_late_read_in_the_first_format_bars_nothing(tmp_path):
    first = (FOLDER.parent / "format_2/rates.toml").read_text()
    (tmp_path / "rates.toml").write_text(first.replace("missed_count = 3", "missed_count = 1"))
    check_rate(tmp_path, 8000, [Input(2, 1)], 3.0)
    (tmp_path / "rates.toml").write_text(first.replace("missed_count = 3", "missed_count = 2"))
    with pytest.raises(EvokaError, match="missed samples at 8000 Hz"):
        check_rate(tmp_path, 8000, [Input(2, 1)], 3.0)
