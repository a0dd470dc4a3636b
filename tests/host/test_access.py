from datetime import timedelta

import pytest
import sqlalchemy as sa

from evoka_host import accounts, review, tables
from evoka_host.errors import HostError
from evoka_host.logins import Logins
from evoka_host.server import Exposure, Host
from evoka_host.web import create_app
from evoka_host.web.guard import SESSION_COOKIE
from tests.helpers.host import PASSWORD, client_of, on_both, result, submit

RESULT = "/results/u1/r1"


@pytest.fixture(autouse=True)
def _a_result(database, quick_hashes):
    database.add("u1", result("r1", subject="secret-subject"))


@pytest.fixture
def user(database):
    accounts.add_user(database, "Ann", PASSWORD)


@pytest.fixture
def later(monkeypatch):
    def move(**span):
        moment = tables.now() + timedelta(**span)
        monkeypatch.setattr(tables, "now", lambda: moment)

    return move


def log_in(client, password=PASSWORD, name="ann", path="/login"):
    return submit(client, path, name=name, password=password)


def is_in(client):
    return "secret-subject" in client.get(RESULT).text


def test_every_route_needs_a_login_once_there_is_a_user(database, client):
    assert is_in(client)
    accounts.add_user(database, "ann", PASSWORD)
    routes = [
        r
        for r in client.app.routes
        if not r.path.startswith(("/login", "/language", "/static", "/health"))
    ]
    assert len(routes) > 10
    for route in routes:
        path = route.path_format.format(unit_id="u1", id="r1", name="results.csv", anything="x")
        for method in route.methods:
            answer = client.request(method, path, content=b"a=b", follow_redirects=False)
            assert answer.status_code == 401 or answer.headers["location"].startswith("/login?")


@on_both
def test_logging_in_and_out(database, client, user):
    wrong, unknown = log_in(client, "wrong"), log_in(client, name="bob")
    assert wrong.text.replace("ann", "bob") == unknown.text.replace("ann", "bob")
    assert not is_in(client)
    assert log_in(client, name=" ANN", path=f"/login?next={RESULT}").url.path == RESULT
    token = client.cookies[SESSION_COOKIE]
    held = str([database.rows(sa.select(table)) for table in (tables.users, tables.sessions)])
    assert token not in held
    assert PASSWORD not in held
    submit(client, RESULT, action="note", text="Seen.")
    assert review.reviews(database, list(database.everything()))[1].notes[0].author == "ann"
    submit(client, "/logout", form_at="/")
    client.cookies[SESSION_COOKIE] = token
    assert not is_in(client)


@pytest.mark.parametrize("target", ["//other.example", "https://other.example", "/\\other.example"])
def test_a_login_never_leads_to_another_site(client, user, target):
    assert str(log_in(client, path=f"/login?next={target}").url) == "http://127.0.0.1/"


@on_both
def test_attempts_are_limited_by_name_and_address(client, user, later):
    assert [log_in(client, "wrong").status_code for _ in range(6)] == [400] * 5 + [429]
    assert log_in(client).status_code == 429
    elsewhere = client_of(client.app, address="another")
    assert log_in(elsewhere).status_code == 200
    later(minutes=16)
    assert log_in(client).status_code == 200


@pytest.mark.parametrize(("varied", "limit"), [("name", 25), ("address", 50)])
def test_spreading_attempts_does_not_lift_the_limit(database, user, varied, limit):
    for number in range(limit + 1):
        attempt = {"name": "ann", "address": "a", "password": "x", varied: str(number)}
        with pytest.raises(HostError, match="too many" if number == limit else "is wrong; try"):
            Logins(database).check_password(**attempt)


def test_sessions_end_when_idle_and_after_a_working_day(client, user, later):
    log_in(client)
    later(minutes=40)
    assert client.get("/live.json").status_code == 200  # a page left open is no activity
    later(minutes=40)
    assert not is_in(client)
    log_in(client)
    alive = [later(minutes=50) or is_in(client) for _ in range(15)]
    assert alive == [True] * 14 + [False]


@on_both
def test_a_new_password_or_removal_signs_out(database, client, user):
    other, new = client_of(client.app), "a newer password"
    for each in (client, other):
        log_in(each)
    assert submit(client, "/account", password="wrong", new=new, again=new).status_code == 400
    assert is_in(other)
    submit(client, "/account", password=PASSWORD, new=new, again=new)
    assert (is_in(client), is_in(other)) == (True, False)
    with pytest.raises(HostError, match="no login"):
        accounts.remove_user(database, "ann")
    accounts.add_user(database, "bob", PASSWORD)
    accounts.remove_user(database, "ann")
    assert not is_in(client)


@pytest.mark.parametrize("with_login", [False, True])
def test_a_form_from_elsewhere_changes_nothing(database, client, with_login):
    if with_login:
        accounts.add_user(database, "ann", PASSWORD)
        assert client.post("/login", data={"name": "ann", "password": PASSWORD}).status_code == 403
        log_in(client)
    for forged in (
        {"csrf": ""},
        {"csrf": "é" * 64},
        {"headers": {"Origin": "http://127.0.0.1:9999"}},
        {"headers": {"Origin": "null"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
    ):
        assert submit(client, RESULT, action="exclude", reason="x", **forged).status_code == 403
    assert submit(client, RESULT, action="exclude", reason="x" * 10**6).status_code == 413
    assert not database.get("u1", "r1").excluded
    submit(client, RESULT, action="exclude", reason="x", headers={"Origin": "http://127.0.0.1"})
    assert database.get("u1", "r1").excluded


def test_without_a_user_only_this_machine_is_served(database, client):
    for name in ("rebound.example", "127.0.0.1.rebound.example", "localhost@rebound.example"):
        assert client.get("/", headers={"Host": name}).status_code == 400
    assert client.get("/", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 403
    exposed = create_app(database, listens_beyond_loopback=True)
    assert client_of(exposed).get("/").status_code == 403
    for exposure in (Exposure("0.0.0.0"), Exposure("::"), Exposure(public_url="https://a.example")):
        with pytest.raises(HostError, match="add-user"):
            Host(database, "127.0.0.1", 1, 0, exposure=exposure)


def test_behind_a_tls_proxy(database, user):
    origin = Exposure(public_url="https://Clinic.example:443/").origin
    client = client_of(create_app(database, public_url=origin), base_url="https://clinic.example")
    headers = {"Origin": "https://clinic.example", "X-Forwarded-For": "192.0.2.1"}
    answer = submit(client, "/login", name="ann", password=PASSWORD, headers=headers).history[0]
    assert {"Secure", "HttpOnly", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))
    assert is_in(client)
    assert client.get("/", headers={"Host": "rebound.example"}).status_code == 400
