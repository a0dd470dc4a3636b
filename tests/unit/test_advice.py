"""What the panel advises after a spoilt trial. `test_panel.py` sees that each phrase fits."""

import ast

import pytest

from evoka.exams import EXAMS
from evoka.findings import Finding
from evoka.summaries.trust import with_findings
from evoka.unit.panel import screen, words
from evoka.unit.panel.advice import GENERAL, advice_for
from evoka_drivers.emulators.imu import lying_flat
from tests.helpers.support import ROOT, make_summary
from tests.helpers.unit_bench import Bench

SHIPPED = [name for name in EXAMS if (ROOT / "device/evoka/exams" / name).is_dir()]
ONLY_THE_REFERENCE = {"indices-left-out"}  # follows from other findings, which have advice


def findings_in_source(exam):
    """Each code, and whether it names any metric."""
    for folder in ("analysis", "exams"):
        for path in (ROOT / "device/evoka" / folder / exam).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "Finding":
                    spoils = node.args[3:] or [k for k in node.keywords if k.arg != "remedy"]
                    for part in ast.walk(node.args[0]):
                        if isinstance(part, ast.Constant):
                            yield part.value, bool(spoils)


@pytest.mark.parametrize("exam", SHIPPED)
def test_every_code_that_can_spoil_a_metric_has_one_piece_of_advice(exam):
    found = set(findings_in_source(exam))
    advised = [code for each in EXAMS[exam].words.advice for code in each.codes.split()]
    assert {code for code, spoils in found if spoils} - ONLY_THE_REFERENCE <= set(advised)
    assert set(advised) <= {code for code, _ in found}
    assert len(advised) == len(set(advised))
    assert all(words.advice_key(exam, code) in words.SENTENCES for code in advised)


def test_the_advice_is_for_the_likeliest_cause_and_only_for_a_spoilt_result():
    sound = make_summary({"first_swing": 60, "relaxation_index": 1.2}, exam="pendulum")
    harmless = Finding("angle-gaps", "A gap.")
    lesser = Finding("not-at-rest", "It moved.", spoils=("relaxation_index",))
    grave = Finding("pushed", "Pushed.", spoils=("*",))
    assert advice_for(with_findings(sound, [harmless])) is None
    assert advice_for(with_findings(sound, [harmless, lesser])) == "pendulum [not-at-rest]"
    assert advice_for(with_findings(sound, [lesser, grave])) == "pendulum [pushed]"
    cable = Finding("angle-gaps", "A gap.", spoils=("first_swing",))
    assert advice_for(with_findings(sound, [grave, cable])) == "pendulum [angle-gaps]"
    assert advice_for(with_findings(sound, [Finding("new", "New.", voids=("*",))])) == GENERAL


def test_a_leg_that_is_never_dropped_is_advised_in_japanese_between_trials_and_after(tmp_path):
    bench = Bench(tmp_path, "pendulum", pendulum={"sensor": "imu"}, panel={"language": "ja"})
    seen = set()
    bench.gpio.watch(bench.config.pins.buzzer, lambda _: seen.add(bench.panel.screen))
    bench.examine(bench.do(lambda: bench.emulated.imu.connect(lying_flat)))
    rows = screen.wrap("脚をまっすぐに上げ、\n音が鳴ったら\n離してください。")
    assert {each.title for each in seen if each.rows == rows} == {"もう一度", "結果"}
