"""`calmweb serve` on one machine, and what a bad setting says."""

import signal
import socket
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
import requests
from django.core.management import CommandError, call_command

from calmweb.proxy import client_address
from tests.operations.cluster import Users
from tests.processes import Site, wait_until


def test_a_run_interrupted_by_ctrl_c_resumes_at_the_next_start_unblamed(tmp_path):
    # One lost worker would fail it, and its lease would outlast the test.
    strict = {"CALMWEB_MAX_ATTEMPTS": "1", "CALMWEB_LEASE_SECONDS": "9999"}
    site = Site(tmp_path, CALMWEB_SHARD_SECONDS="0.01", CALMWEB_THREADS="1", **strict)
    with Users(site) as users:
        with site.serving():
            run = users.submit(changes={"stochastic.count": 1_000_000})
            wait_until(lambda: users.state(run)["shards"], "a shard")
            site.server.send_signal(signal.SIGINT)
            assert site.server.wait(60) == 0
        assert "Warning" not in site.server.log.read_text()
        stopped = users.state(run)
        assert (stopped["status"], stopped["setbacks"]) == ("queued", 0)
        with site.serving():
            wait_until(lambda: len(set(users.state(run)["shards"])) == 2, "it to resume")
            site.server.kill()
            wait_until(lambda: users.state(run)["status"] == "queued", "the worker to follow")
        assert users.state(run)["setbacks"] == 0


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    """Its folder's name means much in a URL, and its output's code page cannot spell it."""
    home = tmp_path_factory.mktemp("proxied") / "Hélène Łoś; a%20b?c=d #[1]"
    site = Site(home, CALMWEB_URL="https://calm.example.com", PYTHONIOENCODING="ascii")
    with site.serving():
        yield site


def test_behind_a_tls_proxy_a_page_is_served_and_the_client_is_known(proxied):
    page, host = f"{proxied.address}/account/sign-in/", {"Host": "calm.example.com"}
    plain = requests.get(page, headers=host, allow_redirects=False)
    assert plain.headers["Location"] == "https://calm.example.com/account/sign-in/"

    headers = host | {"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1, 192.0.2.7"}
    form = requests.get(page, headers=headers, allow_redirects=False)
    assert form.status_code == 200
    token = form.cookies["csrftoken"]
    headers |= {"Origin": "https://calm.example.com", "Cookie": f"csrftoken={token}"}
    answers = {"username": "administrator", "password": "wrong", "csrfmiddlewaretoken": token}
    assert requests.post(page, answers, headers=headers, allow_redirects=False).status_code == 200
    with closing(sqlite3.connect(proxied.home / "calmweb.sqlite3")) as database:
        attempts = database.execute("SELECT ip_address FROM axes_accessattempt").fetchall()
    assert attempts == [("192.0.2.7",)]
    assert "running at https://calm.example.com/" in proxied.server.log.read_text()


def test_the_queue_is_in_the_data_folder_whatever_that_is_called(proxied):
    wait_until((proxied.home / "queue.sqlite3").exists, "the worker's queue", 60)
    assert list(proxied.home.parent.iterdir()) == [proxied.home]


@pytest.mark.parametrize(
    ("forwarded", "client"),
    [
        ("192.0.2.7:50123", "192.0.2.7"),
        ("192.0.2.1, [2001:db8::7]:50123", "2001:db8::7"),
        ("2001:db8::7", "2001:db8::7"),
        ("192.0.2.1, [unknown", "127.0.0.1"),
        ("", "127.0.0.1"),
    ],
)
def test_the_client_is_the_last_address_that_the_proxy_forwards(rf, forwarded, client):
    handle = client_address(lambda request: request.META["REMOTE_ADDR"])
    assert handle(rf.get("/", headers={"X-Forwarded-For": forwarded})) == client


def test_a_busy_port_is_refused_under_the_rules_of_windows(monkeypatch):
    # There SO_REUSEADDR does what SO_REUSEPORT does elsewhere.
    monkeypatch.setattr(
        socket, "SO_REUSEADDR", getattr(socket, "SO_REUSEPORT", socket.SO_REUSEADDR)
    )
    monkeypatch.setattr(socket, "os", SimpleNamespace(name="nt"))
    with socket.socket() as first:
        first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        first.bind(("127.0.0.1", 0))
        first.listen()
        with pytest.raises(CommandError, match="Choose another with --port"):
            call_command("serve", port=first.getsockname()[1])


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("CALMWEB_SHARD_SECONDS", "0", "a positive number of seconds"),
        ("CALMWEB_DATABASE_URL", "postgresql://me:hid/den@127.0.0.1/x", "Percent-encode"),
        ("CALMWEB_OIDC_ISSUER", "https://localhost", "CALMWEB_OIDC_ROLES must be set"),
        ("CALMWEB_TIME_ZONE", "Toronto", "such as America/Toronto"),
    ],
)
def test_a_bad_setting_is_named_in_one_line(tmp_path, name, value, said):
    done = Site(tmp_path, **{name: value}).command("check")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert name in line
    assert said in line
    assert "hid" not in line
