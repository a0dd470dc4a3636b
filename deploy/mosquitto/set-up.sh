#!/usr/bin/env bash
# Set Mosquitto up for evoka: set-up.sh NAME [MOSQUITTO_DIR]
# NAME is the name or IP address by which units reach the broker.
# Run again, it renews the broker's certificate and adds what the ACL lacks. It keeps the CA, the
# passwords, the config and a site's own lines in the ACL.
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
if ! grep -q /ledger acl; then
    new='ledger|request|uptake|prescription|database'
    printf '\n%s\n' "$(grep -E "^user evoka.host$|/($new)$" "$here/acl")" >>acl
fi

umask 077
touch passwords
new_key() { openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$1"; }

# Valid since 1970, because a unit has no battery clock, and one that is slow would refuse a
# certificate that starts today. In OpenSSL 3.0 only the `ca` command can set that.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
touch "$work/index"
printf '%s\n' '[ca]' 'default_ca = own' '[own]' "database = $work/index" "new_certs_dir = $work" \
    'rand_serial = yes' 'default_md = sha256' 'policy = names' '[names]' 'commonName = supplied' \
    >"$work/config"
certify() { # OWNER DAYS SIGNER_OPTION EXTENSION...
    openssl req -new -key "$1.key" -subj "/CN=evoka ${1/#ca/CA}" -out "$work/request"
    printf '%s\n' "${@:4}" subjectKeyIdentifier=hash authorityKeyIdentifier=keyid >"$work/more"
    openssl ca -batch -notext -config "$work/config" -keyfile ca.key "$3" -in "$work/request" \
        -startdate 700101000000Z -days "$2" -extfile "$work/more" -out "$work/made" \
        2>"$work/log" || { cat "$work/log" >&2 && exit 1; }
    cat "$work/made" >"$1.crt"
}
if [[ ! -e ca.crt ]]; then
    new_key ca.key
    certify ca 7300 -selfsign basicConstraints=critical,CA:true keyUsage=critical,keyCertSign,cRLSign
fi
[[ -e broker.key ]] || new_key broker.key
kind=DNS
[[ $name =~ ^[0-9.]+$ || $name == *:* ]] && kind=IP
certify broker 1825 -cert=ca.crt "subjectAltName=$kind:$name,DNS:localhost" extendedKeyUsage=serverAuth

chmod 644 ca.crt broker.crt
if ((EUID == 0)) && id mosquitto >/dev/null 2>&1; then
    chown mosquitto: broker.key passwords acl # started as root, it reads them as this user
fi
chmod 600 acl
echo "Enrol the host and any unit that is new with 'evoka-host enrol'. Then restart Mosquitto."
