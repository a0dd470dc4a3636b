import pytest

from evoka.unit.delivery.broker import Broker
from evoka_summary.credentials import CredentialError


@pytest.mark.parametrize("saved", [b"secret", b"secret\n", b"\xef\xbb\xbfsecret \r\n\r\n"])
def test_a_password_file_is_read_as_editors_save_it(tmp_path, saved):
    (tmp_path / "password").write_bytes(saved)
    broker = Broker(host="b", password_file="password").relative_to(tmp_path)
    assert broker.login("u1") == ("u1", "secret")


@pytest.mark.parametrize(("saved", "cause"), [(b"\n", "empty"), ("x".encode("utf-16"), "UTF-8")])
def test_an_unusable_password_file_is_named(tmp_path, saved, cause):
    (tmp_path / "password").write_bytes(saved)
    with pytest.raises(CredentialError, match=cause):
        Broker(host="b", password_file=tmp_path / "password").login("u1")


def test_tls_changes_the_default_port():
    tables = ({}, {"tls": True}, {"ca_file": "ca.crt"}, {"tls": True, "port": 1883})
    assert [Broker(host="b", **table).port for table in tables] == [1883, 8883, 8883, 1883]
