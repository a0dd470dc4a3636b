#!/usr/bin/env bash
# Make a Raspberry Pi OS Lite (64-bit, Bookworm or later) into an evoka unit, or upgrade one.
# Running it again keeps the config and the recordings.
set -euo pipefail

fail() {
    echo "set-up.sh: $1" >&2
    exit 2
}

profile=${1:-}
root=${2:-}  # given a folder, it only writes the files under that folder
[[ $profile == clinic || $profile == home ]] || fail "usage: sudo $0 clinic|home [FOLDER]"
here=$(cd "$(dirname "$0")" && pwd)
boot=$root/boot/firmware
[[ -f $boot/config.txt ]] || fail "there is no $boot/config.txt; run this on Raspberry Pi OS"
[[ -n $root ]] || ((EUID == 0)) || fail "it changes the system; run it with sudo"

put() {
    install -D -m 644 /dev/stdin "$root$1"
}

write_files() {
    cat "$here/config.txt" >"$boot/evoka.txt"
    grep -qx 'include evoka.txt' "$boot/config.txt" ||
        printf '\n[all]\ninclude evoka.txt\n' >>"$boot/config.txt"
    # Loaded early, since the service may use only those devices that the kernel knows by then.
    printf '%s\n' i2c-dev spidev usbserial | put /etc/modules-load.d/evoka.conf
    printf '[Manager]\nRuntimeWatchdogSec=14\n' | put /etc/systemd/system.conf.d/evoka.conf
    printf '[Journal]\nSystemMaxUse=50M\n' | put /etc/systemd/journald.conf.d/evoka.conf
    put /etc/systemd/system/evoka.service <"$here/evoka.service"
    [[ -e $root/etc/evoka/unit.toml ]] || put /etc/evoka/unit.toml <"$here/../$profile.toml"
}

install_program() {
    apt-get update
    apt-get install -y build-essential liblgpio-dev python3-dev python3-venv swig
    id evoka &>/dev/null || useradd --system --user-group --home-dir /var/lib/evoka evoka
    usermod --append --groups gpio,spi,i2c,dialout evoka
    install -d -o evoka -g evoka -m 700 /var/lib/evoka
    systemctl stop evoka.service 2>/dev/null || true
    python3 -m venv /opt/evoka
    /opt/evoka/bin/pip install --upgrade "$here/../..[pi]"
}

[[ -n $root ]] || install_program
write_files
if [[ -z $root ]]; then
    chgrp evoka /etc/evoka
    chmod 750 /etc/evoka  # it will hold the broker's password
    systemctl daemon-reload
    systemctl enable evoka.service
fi
echo "Now edit $root/etc/evoka/unit.toml, reboot, and run the doctor: see docs/unit-setup.md."
