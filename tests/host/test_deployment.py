"""The files in deploy/mosquitto and `evoka host enrol`, with a real Mosquitto."""

import asyncio
import signal
import ssl
import subprocess

import aiomqtt
import httpx
import pytest

from evoka.errors import EvokaError
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.uplink import Uplink, probe_broker
from evoka_host import accounts, units
from evoka_host.server import Exposure, Host
from evoka_summary.credentials import Credentials
from tests.helpers.host import LIMIT_S, PASSWORD, result, submit, wait_for
from tests.helpers.support import ROOT, free_port

pytestmark = pytest.mark.usefixtures("quick_new_databases")


def refusal(broker, unit_id="u1", **changes):
    try:
        return asyncio.run(probe_broker(broker.model_copy(update=changes), unit_id))
    except EvokaError as error:
        return str(error)


def test_an_enrolled_unit_reaches_https_pages_and_a_probe_disturbs_nothing(
    site, tmp_path, database, background
):
    own, keys = site.brokers["evoka.host"], tmp_path / "etc/evoka"
    accounts.add_user(database, "ann", PASSWORD)
    host = Host(
        *(database, "127.0.0.1", site.port, 0),
        credentials=Credentials(ca_file=own.ca_file, password_file=own.password_file),
        group="shared",
        exposure=Exposure(certificate=keys / "broker.crt", key=keys / "broker.key"),
    )
    background(host.run())
    wait_for(host.ingest.subscribed.is_set)
    (outbox := Outbox(tmp_path)).add(result("r1", warnings=["x" * 900_000]))
    background(Uplink(outbox, "u1", site.brokers["u1"]).run())
    wait_for(lambda: [unit.backlog for unit in units.all_units(database)] == [0])
    assert refusal(site.brokers["u1"]) is None
    trust = ssl.create_default_context(cafile=own.ca_file)
    with httpx.Client(base_url=host.url, verify=trust, trust_env=False, timeout=LIMIT_S) as client:
        answer = submit(client, "/login", name="ann", password=PASSWORD)
        assert "Secure" in answer.headers["set-cookie"]
        assert client.get("/results/u1/r1").status_code == 200
    assert [unit.state for unit in units.all_units(database)] == ["Online"]


def test_each_account_is_confined_to_its_own_topics(site):
    from_units, from_host = (
        ("summary", "status", "live", "ledger", "uptake"),
        ("request", "prescription", "receipt"),
    )
    topics = [f"evoka/v1/{u}/{kind}" for u in ("u1", "u2") for kind in (*from_units, *from_host)]
    topics.append("evoka/v1/evoka.host/database")

    def connect(name):
        broker = site.brokers[name]
        username, password = broker.login(name)
        options = {"username": username, "password": password, "timeout": LIMIT_S}
        return aiomqtt.Client("127.0.0.1", site.port, tls_context=broker.tls_context(), **options)

    async def heard_by(client):
        heard = []
        while (message := await anext(client.messages)).payload != b"end":
            heard.append((message.payload.decode(), message.topic.value.removeprefix("evoka/v1/")))
        return heard

    async def exchange():
        async with (
            asyncio.timeout(LIMIT_S),
            connect("u1") as one,
            connect("u2") as two,
            connect("evoka.host") as host,
            connect("evoka.reader") as reader,
        ):
            for listener in (two, reader):
                await listener.subscribe("#", qos=1)
            for name, client in (("u1", one), ("host", host), ("reader", reader)):
                for topic in topics:
                    await client.publish(topic, name, qos=1)
            await host.publish("evoka/v1/u2/receipt", "end", qos=1)
            return await heard_by(two), await heard_by(reader)

    by_unit, by_reader = asyncio.run(exchange())
    assert by_unit == [("host", f"u2/{kind}") for kind in from_host]
    assert by_reader == [
        *(("u1", f"u1/{kind}") for kind in from_units),
        *(("host", f"{unit}/{kind}") for unit in ("u1", "u2") for kind in from_host),
        ("host", "evoka.host/database"),
    ]


def test_a_probe_names_the_cause_and_revoking_ends_a_credential(site, evoka, tmp_path, monkeypatch):
    broker = site.brokers["u1"]
    assert "password file" in refusal(broker, password_file=None)
    assert "password file" in refusal(broker, "u2")
    assert "give the CA file that signed" in refusal(broker, ca_file=None, tls=True)
    with monkeypatch.context() as patch:
        patch.setattr("evoka.unit.delivery.uplink.ANSWER_S", 0.5)  # no answer will come
        assert "speaks TLS" in refusal(broker, ca_file=None)
    assert "is running" in refusal(broker, port=free_port())
    assert "absent cannot be used" in refusal(broker, password_file=tmp_path / "absent")
    assert broker.password_file.stat().st_mode & 0o077 == 0
    enrol = ("host", "enrol", "--broker", "127.0.0.1", *site.where)
    assert "--replace" in evoka(*enrol, "u1").refusal
    assert "no unit id" in evoka(*enrol, "u1/#").refusal
    assert evoka("host", "revoke", "u1", *site.where).status == 0
    site.process.send_signal(signal.SIGHUP)
    wait_for(lambda: refusal(broker))
    assert refusal(site.brokers["u2"], "u2") is None


def test_a_renewed_certificate_suits_a_unit_whose_clock_is_years_slow(site):
    script = ROOT / "deploy/mosquitto/set-up.sh"
    authority = (site.folder / "ca.crt").read_bytes()
    subprocess.run([script, "127.0.0.1", site.folder.parent], check=True, capture_output=True)
    assert (site.folder / "ca.crt").read_bytes() == authority
    verify = ["openssl", "verify", "-x509_strict", "-attime", "86400", "-CAfile", "ca.crt"]
    subprocess.run([*verify, "broker.crt"], cwd=site.folder, check=True, capture_output=True)


def test_a_backup_brings_the_units_credentials_to_a_new_machine(
    site, evoka, database, host_dir, tmp_path
):
    backup = ("host", "backup", "--dir", host_dir)
    assert "holds no result" in evoka(*backup, "copy", *site.where).refusal
    database.add("u1", result("r1"))
    accounts.add_user(database, "gone", PASSWORD)
    assert evoka(*backup, "copy", *site.where).err == ""
    restore = ("host", "restore", "copy", "--dir", "new", "--broker-dir")
    (tmp_path / "used").mkdir()
    (tmp_path / "used/ca.crt").write_text("another")
    assert "move it away" in evoka(*restore, "used").refusal
    said = evoka(*restore, "moved/evoka").out
    assert "gone: clinician, all subjects" in said
    assert "u1, u2, evoka.host" in said
    for name in ("ca.crt", "ca.key", "broker.key", "passwords", "acl"):
        assert (tmp_path / "moved/evoka" / name).read_bytes() == (site.folder / name).read_bytes()
    assert (tmp_path / "moved/evoka/ca.key").stat().st_mode & 0o077 == 0
