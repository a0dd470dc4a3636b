#!/usr/bin/env bash
# Inside the guest's root, in a clone: what the manual asks of whoever sets up a unit and a host.
set -euo pipefail
export PATH=/opt/evoka/bin:$PATH

deploy/pi/set-up.sh clinic
cp /srv/unit.toml /etc/evoka/unit.toml
if grep -qw pins deploy/pi/set-up.sh; then # 0.1.0 has no such step
    deploy/pi/set-up.sh pins
fi

deploy/mosquitto/set-up.sh localhost
evoka host enrol evoka.host --broker localhost --out /etc/evoka-host
evoka host enrol bench --broker localhost --out /root/bench
install -g evoka -m 640 /root/bench/{ca.crt,password} /etc/evoka
useradd --system evoka-host
cp deploy/evoka-host.service /etc/systemd/system/
systemctl enable evoka-host
