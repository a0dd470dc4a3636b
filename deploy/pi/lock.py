"""`make lock`: write requirements.lock, provided that a Pi can install all of it.

Versions stay as they are where pyproject.toml allows. Arguments, such as --upgrade, go to uv.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
LOCK = HERE / "requirements.lock"
HEADER = "# What set-up.sh installs on a Pi. `make lock` writes this from pyproject.toml.\n"
SYSTEMS = {"Bookworm": ("3.11", "2_36"), "Trixie": ("3.13", "2_40")}  # Python and glibc, at least
COMPILER = {"build-essential", "python3-dev"}
# These may lack a wheel, since set-up.sh has the apt packages with which to build them.
BUILT = {"spidev": COMPILER, "lgpio": COMPILER | {"liblgpio-dev", "swig"}}


def lacking_apt_packages() -> set[str]:
    lines = re.findall(r"^ *apt-get install (.*)", (HERE / "set-up.sh").read_text(), re.MULTILINE)
    return set().union(*BUILT.values()) - set(" ".join(lines).split())


def uv_pip(*arguments: str | Path, failure: str, given: str = "") -> None:
    command = [sys.executable, "-m", "uv", "pip", *arguments, "--quiet"]
    if subprocess.run(command, input=given, text=True, cwd=ROOT, check=False).returncode:
        sys.exit(f"{LOCK.name} is unchanged: {failure}")


def resolve(draft: Path, options: list[str]) -> None:
    to_build = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]
    uv_pip(
        *("compile", "pyproject.toml", "-", "--extra=pi", "--output-file", draft, *options),
        *("--universal", f"--python-version={SYSTEMS['Bookworm'][0]}"),
        *("--generate-hashes", "--no-header", "--annotation-style=line"),
        given="\n".join([*to_build, "uv"]),
        failure="uv found no versions that fit pyproject.toml, for the reason above",
    )


def check_wheels(draft: Path) -> None:
    for system, (python, glibc) in SYSTEMS.items():
        uv_pip(
            *("install", "--dry-run", "--target", draft.parent / system),
            *("--require-hashes", "-r", draft),
            *(f"--python-version={python}", f"--python-platform=aarch64-manylinux_{glibc}"),
            *("--only-binary=:all:", *(f"--no-binary={name}" for name in BUILT)),
            failure=f"the above has no ARM64 wheel for {system} (Python {python}). Ask for a "
            "version that has one in pyproject.toml, or name its apt packages in set-up.sh and "
            "in BUILT of lock.py",
        )


def main() -> None:
    if lacking := lacking_apt_packages():
        sys.exit(f"{LOCK.name} is unchanged: set-up.sh must install {', '.join(sorted(lacking))}")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "requirements.txt"
        if LOCK.exists():
            shutil.copy(LOCK, draft)
        resolve(draft, sys.argv[1:])
        check_wheels(draft)
        LOCK.write_text(HEADER + draft.read_text())


if __name__ == "__main__":
    main()
