"""python -m tests.system [SCENARIO ...]"""

import os
import platform
import shutil
import sys
import time
import traceback

from tests.system import scenarios
from tests.system.tools import FailedError

SCENARIOS = {
    "services": scenarios.services,
    "exams": scenarios.exams,
    "upgrade": scenarios.upgrade,
    "cuts": scenarios.cuts,
}
TOOLS = ("mmdebstrap", "qemu-system-x86_64", "debugfs", "dpkg-scanpackages")


def main(names):
    if unknown := set(names) - SCENARIOS.keys():
        return f"there is no scenario {min(unknown)}; choose from {', '.join(SCENARIOS)}"
    if os.geteuid() or platform.machine() != "x86_64" or sys.version_info[:2] != (3, 11):
        return "this builds Debian 12 in a chroot; run it as root, on x86-64, with Python 3.11"
    if not all(map(shutil.which, TOOLS)):
        return "a tool is missing; run: apt install mmdebstrap qemu-system-x86 e2fsprogs dpkg-dev"
    failed = []
    for name in names or SCENARIOS:
        print(f"== {name}", flush=True)
        start_s = time.monotonic()
        try:
            SCENARIOS[name]()
        except FailedError as error:
            failed.append(name)
            print(f"  FAILED  {error}")
        except AssertionError:
            failed.append(name)
            print(f"  FAILED  {traceback.format_exc()}")
        print(f"  {(time.monotonic() - start_s) / 60:.1f} min", flush=True)
    return f"Failed: {', '.join(failed)}" if failed else None


sys.exit(main(sys.argv[1:]))
