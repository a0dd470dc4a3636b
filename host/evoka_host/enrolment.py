"""The broker's folder: its certificates, and the credentials in its password file."""

import base64
import contextlib
import fcntl
import hashlib
import os
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path

from evoka_host.errors import HostError
from evoka_host.reading import is_code
from evoka_summary import topics

PASSWORDS_NAME = "passwords"
CA_NAME = "ca.crt"
FILES = (CA_NAME, "ca.key", "broker.crt", "broker.key", PASSWORDS_NAME, "acl")
ACCOUNTS = (topics.HOST_ACCOUNT, topics.READER_ACCOUNT)
ITERATIONS = 101  # Mosquitto's own; the passwords are random and far too long to guess


def enrol(broker_dir: Path, name: str, out: Path, *, replace: bool) -> None:
    """Leave a new password, and the broker's CA certificate, in the folder `out`."""
    if not (is_code(name) or name in ACCOUNTS):
        raise HostError(
            f"{name!r} is no unit id; use up to 64 letters, digits, '-' and '_', "
            f"or {' or '.join(ACCOUNTS)}"
        )
    with _entries(broker_dir) as entries:
        if name in entries and not replace:
            raise HostError(f"{name} is enrolled already; --replace ends its present password")
        if (out / "password").exists() and not replace:
            raise HostError(f"{out} holds a password already; name another folder with --out")
        password, salt = secrets.token_urlsafe(24), secrets.token_bytes(12)
        out.mkdir(mode=0o700, parents=True, exist_ok=True)
        (out / CA_NAME).write_bytes((broker_dir / CA_NAME).read_bytes())
        (out / "password").touch(mode=0o600)
        (out / "password").write_text(password + "\n", encoding="ascii")
        # Hashed here, since mosquitto_passwd would show the password in the list of processes.
        key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, ITERATIONS)
        encoded = (base64.b64encode(each).decode() for each in (salt, key))
        entries[name] = "$".join(["", "7", str(ITERATIONS), *encoded])


def revoke(broker_dir: Path, name: str) -> None:
    with _entries(broker_dir) as entries:
        if entries.pop(name, None) is None:
            raise HostError(f"{name!r} is not enrolled; see {broker_dir / PASSWORDS_NAME}")


def read_files(broker_dir: Path) -> dict[str, bytes]:
    """Without them, every unit would need a visit after the loss of this machine."""
    with _entries(broker_dir, change=False):
        return {
            name: (broker_dir / name).read_bytes() for name in FILES if (broker_dir / name).exists()
        }


def write_files(broker_dir: Path, files: Mapping[str, bytes]) -> None:
    known = {broker_dir / name: files[name] for name in FILES if name in files}
    if any(path.exists() and path.read_bytes() != content for path, content in known.items()):
        raise HostError(
            f"{broker_dir} holds other certificates or passwords; "
            "move it away, or leave out --broker-dir if the broker has survived"
        )
    broker_dir.mkdir(parents=True, exist_ok=True)
    for path, content in known.items():
        path.touch(mode=0o644 if path.suffix == ".crt" else 0o600)
        path.write_bytes(content)


def enrolled(files: Mapping[str, bytes]) -> list[str]:
    lines = files.get(PASSWORDS_NAME, b"").decode(errors="replace").splitlines()
    return [line.partition(":")[0] for line in lines if ":" in line]


@contextlib.contextmanager
def _entries(broker_dir: Path, *, change: bool = True) -> Iterator[dict[str, str]]:
    """The file's hashes by name. Changes replace it whole, with the same owner and mode."""
    path = broker_dir / PASSWORDS_NAME
    if not (path.is_file() and (broker_dir / CA_NAME).is_file()):
        raise HostError(
            f"{broker_dir} lacks {PASSWORDS_NAME} or {CA_NAME}; "
            "run deploy/mosquitto/set-up.sh, or give its folder as --broker-dir"
        )
    with (broker_dir / CA_NAME).open("rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        lines = path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
        entries = {name: rest for name, _, rest in (line.partition(":") for line in lines)}
        yield entries
        if not change:
            return
        old, partial = path.stat(), path.with_name(f".{PASSWORDS_NAME}.partial")
        partial.touch(mode=0o600)
        with partial.open("w", encoding="utf-8", errors="surrogateescape") as file:
            file.writelines(f"{n}:{rest}\n" if rest else f"{n}\n" for n, rest in entries.items())
            file.flush()
            os.fsync(file.fileno())
        os.chown(partial, old.st_uid, old.st_gid)
        partial.chmod(old.st_mode)
        partial.replace(path)
