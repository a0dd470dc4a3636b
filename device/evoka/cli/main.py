"""The command's tree."""

from evoka.cli import results, simulate, simulate_muscle, unit
from evoka.cli.analyze import analyze_command
from evoka.cli.demo_command import demo
from evoka.cli.inspect import inspect
from evoka.errors import EvokaError
from evoka.exams import EXAMS
from evoka_drivers.errors import DriverError
from evoka_host.cli import main as host
from evoka_host.errors import HostError
from evoka_summary.terminal import Commands, command_group, run_program, version_option

GROUPS: dict[str, tuple[str, Commands]] = {
    "analyze": (
        "Analyse recordings.",
        {name: analyze_command(each) for name, each in EXAMS.items()},
    ),
    "reference": (
        "Make a site's reference file.",
        {"build": results.build_reference, "fit": results.fit_reference},
    ),
    "simulate": (
        "Make simulated data.",
        {"recording": simulate.recording, **simulate_muscle.COMMANDS},
    ),
    "unit": ("The Raspberry Pi unit.", unit.COMMANDS),
    "host": (host.ABOUT, host.COMMANDS),
}

app = command_group(
    "Evoked-response and motor exams. For research; not a certified medical device.",
    {"demo": demo, "inspect": inspect, "compare": results.compare},
)
app.callback()(version_option)
for _name, _group in GROUPS.items():
    app.add_typer(command_group(*_group), name=_name)


def main() -> None:
    run_program(app, "evoka", (EvokaError, DriverError, HostError))
