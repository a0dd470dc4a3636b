#!/usr/bin/env bash
# Set Mosquitto up for evoka: set-up.sh NAME [MOSQUITTO_DIR]
# NAME is the name or IP address by which units reach the broker.
# Run again, it renews the broker's certificate and keeps the CA, passwords, ACL and config.
set -euo pipefail

name=${1:-}
if [[ ! $name =~ ^[A-Za-z0-9:][A-Za-z0-9.:-]*$ ]]; then
    echo "set-up.sh: give the broker's name or IP address, as in: set-up.sh broker.example.org" >&2
    exit 2
fi
here=$(cd "$(dirname "$0")" && pwd)
top=$(realpath -m "${2:-/etc/mosquitto}")
folder=$top/evoka
mkdir -p "$folder" "$top/conf.d"
cd "$folder"

if [[ ! -e $top/conf.d/evoka.conf ]]; then
    config=$(<"$here/evoka.conf")
    echo "${config//\/etc\/mosquitto/"$top"}" >"$top/conf.d/evoka.conf"
fi
[[ -e acl ]] || cp "$here/acl" acl

umask 077
touch passwords
new_key() { openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$1"; }
if [[ ! -e ca.crt ]]; then
    new_key ca.key
    openssl req -x509 -new -key ca.key -days 7300 -subj "/CN=evoka CA" -out ca.crt \
        -addext "keyUsage=critical,keyCertSign,cRLSign"
fi
[[ -e broker.key ]] || new_key broker.key
kind=DNS
[[ $name =~ ^[0-9.]+$ || $name == *:* ]] && kind=IP
openssl req -new -key broker.key -subj "/CN=evoka broker" |
    openssl x509 -req -CA ca.crt -CAkey ca.key -CAcreateserial -days 1825 -out broker.crt \
        -extfile <(printf '%s\n' "subjectAltName=$kind:$name,DNS:localhost" \
            "extendedKeyUsage=serverAuth" "authorityKeyIdentifier=keyid")

chmod 644 ca.crt broker.crt
if ((EUID == 0)) && id mosquitto >/dev/null 2>&1; then
    chown mosquitto: broker.key passwords acl # started as root, it reads them as this user
fi
chmod 600 acl
echo "Now enrol the host and each unit with 'evoka-host enrol', and restart Mosquitto."
