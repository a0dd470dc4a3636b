#!/usr/bin/env bash
# Make a Raspberry Pi OS Lite (64-bit, Bookworm or later) into an evoka unit, or upgrade one.
# Running it again keeps the config and the recordings. With `pins`, it installs nothing, and only
# brings the boot settings and the service into line with the config.
set -euo pipefail
umask 022  # the daemon must be able to read what is written here

fail() {
    echo "set-up.sh: $1" >&2
    exit 2
}

profile=${1:-}
root=${2:-}  # given a folder, it only writes the files under that folder
[[ $profile =~ ^(clinic|home|pieeg|pins)$ ]] || fail "usage: sudo $0 clinic|home|pieeg|pins [FOLDER]"
here=$(cd "$(dirname "$0")" && pwd)
boot=$root/boot/firmware
[[ -f $boot/config.txt ]] || fail "there is no $boot/config.txt; run this on Raspberry Pi OS"
[[ -n $root ]] || ((EUID == 0)) || fail "it changes the system; run it with sudo"
[[ $profile != pins || -e $root/etc/evoka/unit.toml ]] ||
    fail "there is no $root/etc/evoka/unit.toml; run this with clinic or home first"

put() {
    install -D -m 644 /dev/stdin "$root$1"
}

from_config() {
    PYTHONPATH=$here/../../device:$here/../../host python3 -B -P -m evoka.unit.boot "$@" "$root"
}

write_files() {
    [[ -e $root/etc/evoka/unit.toml ]] || put /etc/evoka/unit.toml <"$here/../$profile.toml"
    # An include under a filter such as [pi4] does not count.
    awk '{ sub(/\r$/, "") } /^\[/ { filtered = $0 != "[all]" }
        $0 == "include evoka.txt" && !filtered { found = 1 } END { exit !found }' "$boot/config.txt" ||
        printf '\n[all]\ninclude evoka.txt\n' >>"$boot/config.txt"
    # Loaded early, since the service may use only those devices that the kernel knows by then.
    printf '%s\n' i2c-dev spidev usbserial cdc-acm | put /etc/modules-load.d/evoka.conf
    printf '[Manager]\nRuntimeWatchdogSec=14\n' | put /etc/systemd/system.conf.d/evoka.conf
    printf '[Journal]\nSystemMaxUse=50M\n' | put /etc/systemd/journald.conf.d/evoka.conf
    install -D -m 755 "$here/doctor.sh" "$root/usr/local/sbin/evoka-doctor"
    from_config write "$here"
}

install_program() {
    apt-get update
    apt-get install -y build-essential liblgpio-dev python3-dev python3-venv swig
    id evoka &>/dev/null || useradd --system --user-group --home-dir /var/lib/evoka evoka
    usermod --append --groups gpio,spi,i2c,dialout evoka
    install -d -o evoka -g evoka -m 700 /var/lib/evoka
    systemctl stop evoka.service 2>/dev/null || true
    "$here/install.sh" /opt/evoka
}

[[ -n $root || $profile == pins ]] || install_program
write_files
if [[ -z $root ]]; then
    chgrp evoka /etc/evoka
    chmod 750 /etc/evoka  # it will hold the broker's password
    systemctl daemon-reload
    systemctl enable evoka.service
fi
from_config check
[[ $profile == pins ]] || echo "After any edit of $root/etc/evoka/unit.toml, run: sudo $0 pins"
echo "Now reboot, and run: sudo evoka-doctor. See docs/building/unit-setup.md."
