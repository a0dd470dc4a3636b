"""All that is downloaded: a Debian root, and the debs and wheels that the guest may install."""

import sys
import tomllib

from tests.system.tools import cached, git, run

SUITE = "bookworm"
LOCK = "deploy/pi/requirements.lock"
SYSTEM = (  # roughly what Raspberry Pi OS Lite starts with, and a broker
    "linux-image-amd64 initramfs-tools systemd-sysv udev dbus kmod e2fsprogs procps util-linux "
    "python3 git sudo openssl mosquitto"
)
ON_OFFER = "build-essential python3-dev python3-venv swig linux-headers-amd64"
# Raspberry Pi OS has this package and Debian 12 does not. The lgpio wheel holds the library.
STAND_IN = """Package: liblgpio-dev
Version: 0
Architecture: all
Maintainer: evoka
Description: an empty stand-in
"""
SMALL_INITRAMFS = (
    'mkdir -p "$1/etc/initramfs-tools/conf.d" && '
    'printf "MODULES=list\\nBUSYBOX=n\\nRESUME=none\\n" >"$1/etc/initramfs-tools/conf.d/small"'
)
DISK_DRIVERS = (
    'printf "nfit\\nnd_pmem\\next4\\ncrc32c_generic\\n" >>"$1/etc/initramfs-tools/modules" && '
    'echo "/dev/pmem0 / ext4 defaults,noatime 0 1" >"$1/etc/fstab" && '
    'chroot "$1" update-initramfs -u'
)


def debian():
    """A folder with `root` and `debs`."""

    def make(folder):
        debs = folder / "debs"
        (debs / "partial").mkdir(parents=True)
        download = (
            'APT_CONFIG="$MMDEBSTRAP_APT_CONFIG" apt-get install --yes --download-only '
            f"-o Dir::Cache::Archives='{debs}' {ON_OFFER}"
        )
        run(
            *("mmdebstrap", "--mode=root", "--variant=apt", f"--include={SYSTEM}"),
            "--dpkgopt=path-exclude=/usr/share/doc/*",
            "--dpkgopt=path-exclude=/usr/share/locale/*",
            f"--setup-hook={SMALL_INITRAMFS}",
            f"--customize-hook={DISK_DRIVERS}",
            f"--customize-hook={download}",
            *(SUITE, folder / "root"),
        )
        (folder / "stand-in/DEBIAN").mkdir(parents=True)
        (folder / "stand-in/DEBIAN/control").write_text(STAND_IN)
        run("dpkg-deb", "--build", folder / "stand-in", debs)
        run("sh", "-c", "dpkg-scanpackages . >Packages", cwd=debs)

    return cached("debian", (SUITE, SYSTEM, ON_OFFER, SMALL_INITRAMFS, DISK_DRIVERS), make)


def wheels(name, commit):
    """What `commit` needs. This Python must be the guest's version."""
    needed = _requirements(commit)

    def make(folder):
        download = ("-m", "pip", "download", "--dest", folder, "-r", "/dev/stdin")
        run(sys.executable, *download, input=needed)

    return cached(f"wheels-{name}", needed, make)


def _requirements(commit):
    if git("ls-tree", commit, LOCK):  # 0.1.0 has none
        return git("show", f"{commit}:{LOCK}")
    file = tomllib.loads(git("show", f"{commit}:pyproject.toml"))
    project, to_build = file["project"], [*file["build-system"]["requires"], "wheel"]
    return "\n".join([*project["dependencies"], *project["optional-dependencies"]["pi"], *to_build])
