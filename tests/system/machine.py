"""One guest: its own copy of a disk, and QEMU without KVM or a network device."""

import json
import re
import shutil
import subprocess
import time
import zipapp

from tests.system import building, glyphs
from tests.system.tools import BUILD, HERE, FailedError, fresh, git, run

PATIENCE_S = 1800
POWER_CUT = 43  # QEMU's status when the guest pulls its own plug
KERNEL_OPTIONS = (
    "root=/dev/pmem0 ro console=ttyS0 quiet panic=-1 preempt=full mitigations=off "
    "cryptomgr.notests init_on_alloc=0 tsc=reliable systemd.journald.forward_to_console=1"
)


class Machine:
    def __init__(self, name, disk, exams):
        self.folder = fresh(BUILD / "runs" / name)
        self._disk, self._boot_count = self.folder / "disk", 0
        run("cp", "--sparse=always", disk, self._disk)
        config = (HERE / "unit.toml").read_text()
        config = re.sub(r"(?m)^exams = .*", f"exams = {json.dumps(exams)}", config)
        (self.folder / "unit.toml").write_text(config)
        program = shutil.copytree(HERE / "guest", self.folder / "program")
        (program / "glyphs.py").write_text(f"GLYPHS = {glyphs.by_columns()!r}")
        zipapp.create_archive(program, self.folder / "guest.pyz")
        git("bundle", "create", self.folder / "evoka.bundle", "HEAD")
        self.put(self.folder / "unit.toml", "/etc/evoka")
        self.put(self.folder / "guest.pyz", "/srv")
        self.put(self.folder / "evoka.bundle", "/srv")
        self.put(building.module(), f"/usr/lib/modules/{building.kernel_version()}")

    def boot(self, stage, *arguments, without=(), ends_with="Power down"):
        """Run `stage`, a function in `guest/`, until the machine is off. Returns its notes."""
        self._boot_count += 1
        console, reports = (self.folder / f"{self._boot_count}.{end}" for end in ("log", "jsonl"))
        options = [KERNEL_OPTIONS, f"stage={','.join([stage, *map(str, arguments)])}"]
        options += [f"systemd.mask={service}" for service in without]
        command = [*self._qemu(), "-append", " ".join(options)]
        command += ["-serial", f"file:{console}", "-serial", f"file:{reports}"]
        reports.touch()
        notes, deadline_s = {}, time.monotonic() + PATIENCE_S
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as qemu, reports.open() as file:
            try:
                for line in _lines(file, qemu, deadline_s):
                    notes |= (report := json.loads(line))
                    if "shown" in report:
                        print(f"  ok  {report['shown']}", flush=True)
            finally:
                qemu.kill()
        if "failed" in notes or "finished" not in notes:
            raise FailedError(f"{notes.get('failed', 'the stage did not finish')}\nSee {console}")
        was_cut = qemu.returncode == POWER_CUT
        if not (was_cut if ends_with == "cut" else f"reboot: {ends_with}" in console.read_text()):
            raise FailedError(f"the machine did not end with '{ends_with}'; see {console}")
        return notes

    def put(self, file, folder):
        script = f"cd {folder}\nrm {file.name}\nwrite {file.name} {file.name}\n"
        run("debugfs", "-w", "-f", "-", self._disk, input=script, cwd=file.parent)

    def fetch(self, path):
        """A folder of the guest's, after a clean end."""
        run("debugfs", "-R", f"rdump {path} .", self._disk, cwd=self.folder)
        return self.folder / path.rpartition("/")[2]

    def discard_disk(self):
        self._disk.unlink()

    def _qemu(self):
        kernel, initramfs = building.kernel_files()
        size = self._disk.stat().st_size
        return [
            *("qemu-system-x86_64", "-nodefaults", "-nic", "none", "-display", "none"),
            *("-accel", "tcg", "-cpu", "Nehalem,+rdrand", "-smp", "1", "-no-reboot"),
            # The guest's clock counts instructions, a nanosecond each, and skips idle time. So no
            # load on this machine can look like a stall in there.
            *("-icount", "shift=0,sleep=off", "-rtc", "clock=vm"),
            # That clock would race on while the guest waited for a disk. A memory module takes no
            # waiting, and without DAX Linux keeps its usual cache in front of it.
            *("-machine", "pc,nvdimm=on", "-m", "1G,slots=1,maxmem=8G"),
            *("-object", f"memory-backend-file,id=card,share=on,mem-path={self._disk},size={size}"),
            *("-device", "nvdimm,memdev=card"),
            *("-device", "isa-debug-exit", "-device", "i6300esb"),  # the plug, and a watchdog
            *("-kernel", kernel, "-initrd", initramfs),
        ]


def _lines(file, process, deadline_s):
    unread = ""
    while time.monotonic() < deadline_s:
        has_ended = process.poll() is not None
        *lines, unread = (unread + file.read()).split("\n")
        yield from filter(None, lines)
        if has_ended:
            return
        time.sleep(0.2)
