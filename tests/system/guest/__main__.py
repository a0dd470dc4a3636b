"""Runs in the guest, on Debian's own Python: the stage that the kernel's command line names."""

import importlib
import re
import subprocess
import traceback
from pathlib import Path

from linux import note

stage, *arguments = re.search(r"stage=(\S+)", Path("/proc/cmdline").read_text())[1].split(",")
module, function = stage.split(".")
try:
    getattr(importlib.import_module(module), function)(*arguments)
    note(finished=True)
except Exception:  # noqa: BLE001 (whatever it is, the outside must hear of it)
    note(failed=traceback.format_exc())
subprocess.run(["systemctl", "poweroff"])
