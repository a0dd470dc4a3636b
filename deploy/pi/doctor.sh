#!/usr/bin/env bash
# Run `evoka unit doctor` as the service runs: its user, its priority and its sandbox.
# set-up.sh installs this as evoka-doctor. Its arguments are the doctor's.
set -euo pipefail

if ((EUID != 0)); then
    echo "evoka-doctor: it stops the service; run it with sudo" >&2
    exit 2
fi

# All of [Service], drop-ins included, but for what starts, restarts and watches the daemon.
properties=()
while IFS= read -r line; do
    case $line in
    \[*) section=$line ;;
    Type=* | ExecStart=* | Restart* | Watchdog* | Timeout* | SuccessExit* | *poweroff*) ;;
    [A-Z]*=*) [[ ${section:-} != '[Service]' ]] || properties+=("--property=$line") ;;
    esac
done < <(systemctl cat evoka.service)
((${#properties[@]})) || exit 2  # systemctl has said why

if [[ $(systemctl is-active evoka.service) == activ* ]]; then
    trap 'systemctl start --no-block evoka.service' EXIT
fi
systemctl stop evoka.service
systemd-run --quiet --pty --pipe --wait --collect --unit=evoka-doctor "${properties[@]}" \
    /opt/evoka/bin/evoka unit doctor "$@"
