"""`calmweb serve` on one machine, and what a bad setting says."""

import signal

import pytest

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
