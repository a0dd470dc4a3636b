#!/usr/bin/env bash
# Install this clone, and exactly the libraries of requirements.lock, in the virtual environment
# FOLDER, which may hold an earlier release. set-up.sh runs this once it has the apt packages.
set -euo pipefail

folder=${1:?usage: install.sh FOLDER}
here=$(cd "$(dirname "$0")" && pwd)
python=$folder/bin/python
TMPDIR=$(mktemp -d -p /var/tmp)  # /tmp may be in memory, of which a small Pi has too little
trap 'rm -rf "$TMPDIR"' EXIT
export TMPDIR
export UV_COMPILE_BYTECODE=${UV_COMPILE_BYTECODE:-1}  # the daemon may not write it later

# Each entry of the lock is a name, and indented hashes.
awk -F == -v to="$TMPDIR" '/^[a-z0-9]/ { part = $1 ~ /^(uv|setuptools)$/ ? $1 : "libraries" }
    part { print > (to "/" part ".txt") }' "$here/requirements.lock"

# Without isolation, since it would build with tools that are not the lock's.
with_pip() {
    "$python" -m pip install --no-cache-dir --no-deps --no-build-isolation "$@"
}

with_uv() {
    "$python" -m uv pip install --no-cache --no-deps --no-build-isolation \
        --reinstall-package evoka "$@"
}

install_all() {
    "$1" --require-hashes -r "$TMPDIR/setuptools.txt" &&
        "$1" --require-hashes -r "$TMPDIR/libraries.txt" &&
        "$1" "$here/../.."
}

python3 -m venv "$folder"
if ! { with_pip --only-binary :all: --require-hashes -r "$TMPDIR/uv.txt" && install_all with_uv; }; then
    echo "install.sh: uv did not manage, so pip will try" >&2
    install_all with_pip
fi
