"""docker-compose.yml, and its own commands and settings on real servers. No image is built."""

import json
import os
import re
import secrets
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
import requests
import yaml
from moto.server import ThreadedMotoServer

from tests.operations.cluster import Users
from tests.processes import ROOT, Site, free_port, wait_until
from tests.servers import Redis

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SECRETS = ("CALMWEB_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD")
PROXIED = {"Host": "calmweb.example.com", "X-Forwarded-Proto": "https"}


def services_with(variables, addresses):
    def value(match):
        name, required, default = match.groups()
        return variables[name] if required == "?" else variables.get(name, default)

    text = re.sub(r"\$\{(\w+):([?-])([^}]*)\}", value, COMPOSE)
    for inside, here in addresses.items():
        assert inside in text
        text = text.replace(inside, here)
    return yaml.safe_load(text)["services"]


def test_the_file_follows_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, ROOT / "docker-compose.yml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_only_the_web_port_is_published_and_no_secret_has_a_default():
    services = yaml.safe_load(COMPOSE)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    assert [name for name, s in services.items() if "healthcheck" not in s] == ["migrate"]
    for name in SECRETS:
        assert set(re.findall(rf"\$\{{{name}(..)", COMPOSE)) == {":?"}
    image = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (.*)", image, re.MULTILINE) == ["10001"]
    assert json.loads(image.rpartition("\nCMD")[2]) == services["web"]["command"]


def test_every_variable_is_documented_and_passed_to_the_containers():
    source = "".join(path.read_text() for path in (ROOT / "calmweb").glob("*.py"))
    variables = set(re.findall(r"""["'](CALMWEB_\w+)["']""", source))
    manual = (ROOT / "docs/operations.md").read_text()
    assert variables == set(re.findall(r"^\| `(CALMWEB_\w+)`", manual, re.MULTILINE))
    passed = set(yaml.safe_load(COMPOSE)["services"]["worker"]["environment"])
    assert variables - passed == {"CALMWEB_HOME", "CALMWEB_DEBUG"}


@pytest.fixture
def bucket():
    """The variables that name a bucket in a mock of S3, and nothing beyond it."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    requests.put(f"{endpoint}/valuations", timeout=60).raise_for_status()
    yield {
        "CALMWEB_S3_BUCKET": "valuations/calmweb",
        "CALMWEB_S3_ENDPOINT": endpoint,
        "CALMWEB_S3_REGION": "us-east-1",
        "CALMWEB_S3_ACCESS_KEY": "testing",
        "CALMWEB_S3_SECRET_KEY": "testing",
    }
    server.stop()


def container(home, service, variables):
    """With a data folder of its own, so that it shares no disk."""
    environment = {
        name: variables.get(name) if value is None else str(value)
        for name, value in service["environment"].items()
    }
    site = Site(home, **{name: value for name, value in environment.items() if value})
    site.environment = {k: v for k, v in site.environment.items() if not k.startswith("AWS_")} | {
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "HOME": str(home),
    }
    return site


def test_its_commands_serve_a_team_whose_workers_share_no_disk(tmp_path, postgresql, bucket):
    variables = {name: secrets.token_hex(32) for name in SECRETS} | bucket
    variables |= {
        "CALMWEB_URL": "https://calmweb.example.com",
        "CALMWEB_SHARD_SECONDS": "0.001",
        "WEB_CONCURRENCY": "1",
    }
    port = free_port()
    with ExitStack() as stack:
        redis = stack.enter_context(Redis(*services_with(variables, {})["redis"]["command"][1:]))
        addresses = {
            "postgres:5432/calmweb": postgresql.new_database().partition("@")[2],
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0:8000": f"127.0.0.1:{port}",
            "http://127.0.0.1:8000": f"http://127.0.0.1:{port}",
            "-p 6379": f"-p {redis.port}",
        }
        services = services_with(variables, addresses)
        ours = ("migrate", "web", "worker", "sweeper")
        sites = {name: container(tmp_path / name, services[name], variables) for name in ours}

        def start(name):
            program, *arguments = services[name]["command"]
            process = sites[name].start(*arguments, module=program)
            stack.callback(process.wait, 60)
            stack.callback(process.terminate)
            return process

        def healthy(name):
            probe = services[name]["healthcheck"]["test"][1:]
            if probe[0] == "calmweb":
                return users.command(*probe[1:])[0] == 0
            return subprocess.run([sys.executable, *probe[1:]], capture_output=True).returncode == 0

        users = stack.enter_context(Users(sites["migrate"]))
        migration = start("migrate")
        assert users.command("check", "--deploy", "--fail-level=WARNING")[0] == 0
        assert migration.wait(240) == 0, migration.log.read_text()
        assert not healthy("worker")
        processes = {name: start(name) for name in ours[1:]}
        for name in processes:
            wait_until(lambda name=name: healthy(name), name)
        probe, environment = (services["redis"][key] for key in ("healthcheck", "environment"))
        subprocess.run(probe["test"][1], shell=True, env=os.environ | environment, check=True)
        assert list(redis.folder.glob("appendonly*"))

        run = users.submit()
        wait_until(lambda: users.state(run)["status"] not in ("queued", "running"), "the run")
        assert users.state(run)["digest"] == users.clean_digest(run)
        wait_until(lambda: not users.stored_shards(), "the shards to go")
        assert not list(tmp_path.glob("*/files"))
        assert_served_behind_a_proxy(f"http://127.0.0.1:{port}", users, run)
        assert users.command("backup", tmp_path / "backup.zip")[0] == 0
        assert_same_errors_as_a_disk(users)

        for process in processes.values():
            process.terminate()
        assert [process.wait(60) for process in processes.values()] == [0, 0, 0]
        lines = []
        for line in processes["worker"].log.read_text().splitlines():
            with suppress(ValueError):
                lines.append(json.loads(line))
        assert "Ended: done" in [line["message"] for line in lines if line.get("run") == run]


def assert_served_behind_a_proxy(address, users, run):
    def get(path, **headers):
        return requests.get(address + path, headers=headers, allow_redirects=False, timeout=120)

    assert get("/runs/").headers["Location"] == "https://calmweb.example.com/runs/"
    assert get("/static/calmweb.css", **PROXIED).status_code == 200
    form = get("/account/sign-in/", **PROXIED)
    assert "max-age=31536000" in form.headers["Strict-Transport-Security"]
    token = form.cookies["csrftoken"]
    password = users.command("adduser", "auditor", "--role=auditor")[1].strip()
    signed_in = requests.post(
        f"{address}/account/sign-in/",
        {"username": "auditor", "password": password, "csrfmiddlewaretoken": token},
        headers=PROXIED
        | {
            "Origin": "https://calmweb.example.com",
            "Cookie": f"csrftoken={token}",
            "X-Forwarded-For": "claimed by the client, 192.0.2.7",
        },
        allow_redirects=False,
        timeout=120,
    )
    assert all(cookie.secure for cookie in signed_in.cookies)
    assert users.evaluate("answer = audit.head().after") == '{"address": "192.0.2.7"}'
    session = f"sessionid={signed_in.cookies['sessionid']}"
    assert 'class="figures"' in get(f"/runs/{run}/", **PROXIED, Cookie=session).text


def assert_same_errors_as_a_disk(users):
    with pytest.raises(Exception, match="is missing"):
        users.evaluate("storage.get('0' * 64)")
    elsewhere = (
        "from django.conf import settings\n"
        "from valuation.s3 import BucketStorage\n"
        "s3 = BucketStorage(**settings.STORAGES['default']['OPTIONS'] | {'bucket_name': 'none'})\n"
    )
    for use in ("s3.open('x')", "s3.save('x', io.BytesIO(b'x'))"):
        with pytest.raises(OSError, match="NoSuchBucket"):
            users.evaluate(elsewhere + use)
