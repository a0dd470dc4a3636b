"""From the packages to a disk: the module, and a root on which set-up.sh has run."""

import lzma
import shutil

from tests.system import packages
from tests.system.tools import HERE, ROOT, cached, contents, git, run, run_inside

PRODUCT = "csrc deploy device drivers host MANIFEST.in pyproject.toml setup.py"
# Each would spend emulated minutes on something else.
MASKED = (
    "apt-daily.timer apt-daily-upgrade.timer dpkg-db-backup.timer e2scrub_all.timer "
    "e2scrub_reap.service fstrim.timer getty-static.service getty@tty1.service "
    "serial-getty@ttyS0.service"
)


def kernel_version():
    return next((packages.debian() / "root/lib/modules").iterdir()).name


def kernel_files():
    """The kernel, unpacked here to spare each boot that work, and its initramfs."""
    boot, version = packages.debian() / "root/boot", kernel_version()

    def unpack(folder):
        packed = (boot / f"vmlinuz-{version}").read_bytes()
        start = packed.index(b"\xfd7zXZ\0")
        (folder / "vmlinux").write_bytes(lzma.LZMADecompressor().decompress(packed[start:]))

    return cached("kernel", boot, unpack) / "vmlinux", boot / f"initrd.img-{version}"


def module():
    debian = packages.debian()

    def add_compiler(folder):
        run_inside(_new_root(folder), "apt-get update; apt-get install -y make linux-headers-amd64")

    root = cached("compiler", debian, add_compiler) / "root"

    def make(folder):
        shutil.copytree(HERE / "chips", root / "srv/chips", dirs_exist_ok=True)
        run_inside(
            root, f"make -C /lib/modules/{kernel_version()}/build M=/srv/chips KCFLAGS=-Werror"
        )
        shutil.copy(root / "srv/chips/evoka_chips.ko", folder)

    return cached("module", (debian, contents(HERE / "chips")), make) / "evoka_chips.ko"


def disk(name, commit):
    """With `commit` cloned and installed. This runs in a chroot: emulated, it is far slower."""
    wheels, chips, version = packages.wheels(name, commit), module(), kernel_version()
    files = [HERE / "install.sh", HERE / "unit.toml"]
    inputs = (
        (packages.debian(), wheels, MASKED, git("ls-tree", commit, *PRODUCT.split())),
        (contents(HERE / "root"), [file.read_bytes() for file in files]),
    )

    def make(folder):
        root = _new_root(folder)
        shutil.copytree(wheels, root / "srv/wheels")
        run("cp", *files, root / "srv")
        shutil.copy(chips, root / "lib/modules" / version)
        clone = root / "root/evoka"
        run("git", "clone", "--no-local", "--no-checkout", "--single-branch", ROOT, clone)
        run("git", "-C", clone, "checkout", "-B", "unit", git("rev-parse", commit).strip())
        (folder / "install.log").write_text(
            run_inside(
                root,
                f"depmod {version}; systemd-sysusers; systemd-machine-id-setup; "
                f"systemctl mask {MASKED}; systemctl enable stage; "
                "cd /root/evoka; bash /srv/install.sh",
            )
        )
        run(
            "mke2fs",
            "-q",
            "-t",
            "ext4",
            "-E",
            "lazy_itable_init=0",
            "-d",
            root,
            folder / "disk",
            "3G",
        )
        shutil.rmtree(root)

    return cached(name, inputs, make) / "disk"


def _new_root(folder):
    debian, root = packages.debian(), folder / "root"
    run("cp", "-a", debian / "root", root)
    run("cp", "-rl", debian / "debs", root / "srv")
    # What the bootstrap took over from this machine.
    run("sh", "-c", "rm -f resolv.conf apt/sources.list.d/*", cwd=root / "etc")
    run("cp", "-r", "--no-preserve=mode", f"{HERE}/root/.", root)
    return root
