"""calmweb as pip installs it from a git URL: read-only, and used from another folder."""

import ast
import json
import re
import shutil
import signal
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import requests

from tests.processes import ROOT, Site, free_port, wait_until


def must_run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """pip builds the wheel from a commit of this tree, and installs that alone."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("This is not a git clone")
    folder = tmp_path_factory.mktemp("install")
    origin, target = folder / "origin", folder / "packages"
    must_run("git", "init", "--bare", origin)
    git = ["git", f"--git-dir={origin}", f"--work-tree={ROOT}"]
    must_run(*git, "add", "--all", cwd=ROOT)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    must_run(*git, *author, "commit", "--no-gpg-sign", "--no-verify", "--message=test")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", *offline]
    must_run(*pip, "--target", target, f"git+{origin.as_uri()}")
    # Permissions do not bind root, but nobody can put a cache where a file has its name.
    for package in {source.parent for source in target.rglob("*.py")}:
        (package / "__pycache__").touch()
    for path in target.rglob("*"):
        path.chmod(path.stat().st_mode & ~0o222)
    before = sorted(target.rglob("*"))
    yield target
    assert sorted(target.rglob("*")) == before


@pytest.fixture(scope="module")
def user(installed, tmp_path_factory):
    """How someone runs the installed command, from a folder of their own."""
    folder = tmp_path_factory.mktemp("user")
    environment = Site(folder / "home").environment
    environment |= {"PYTHONPATH": str(installed), "XDG_CACHE_HOME": str(folder / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    return {"cwd": folder, "env": environment}


def test_every_import_is_a_declared_dependency(installed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]

    def plain(name):
        return re.match(r"[\w-]+", name)[0].lower().replace("_", "-")

    declared = set(map(plain, project["dependencies"] + extras["oidc"] + extras["s3"]))
    # pydantic and numba each allow only one release of these.
    declared |= {"pydantic-core", "llvmlite", "calmweb"}
    imported = set()
    for source in installed.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    ours = {path.name for path in installed.iterdir()}
    owners = metadata.packages_distributions()
    others = imported - ours - sys.stdlib_module_names
    assert {
        name for name in others if not declared & set(map(plain, owners.get(name, [])))
    } == set()


def test_the_demo_and_a_case_run_from_a_read_only_install(installed, user):
    command, port = installed / "bin/calmweb", free_port()
    where = must_run(sys.executable, "-c", "import calmweb; print(calmweb.__file__)", **user)
    assert Path(where.strip()).is_relative_to(installed)
    log = user["cwd"] / "log"
    with log.open("w") as output:
        arguments = [command, "serve", "--demo", "--port", str(port)]
        server = subprocess.Popen(arguments, stdout=output, stderr=output, **user)
    try:
        wait_until(lambda: server.poll() is not None or "Ctrl-C" in log.read_text(), "it", 600)
        address, browser = f"http://127.0.0.1:{port}", requests.Session()
        form = browser.get(f"{address}/account/sign-in/", headers={"Accept-Language": "fr"})
        assert "Mot de passe oublié" in form.text
        for asset in re.findall(r'"(/static/[^"]+)"', form.text):
            assert browser.head(address + asset).status_code == 200
        passwords = json.loads((user["cwd"] / "home/demo-sign-ins.json").read_text())
        answers = {"username": "analyst", "password": passwords["analyst"]}
        browser.post(form.url, answers | {"csrfmiddlewaretoken": form.cookies["csrftoken"]})
        assert "Adopted" in browser.get(f"{address}/runs/1/").text
    finally:
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0
    assert not re.search("Traceback|Warning|left out", log.read_text())

    case = installed / "calmweb/examples/calm.toml"
    must_run(command, "run", case, "--out", "results", **user)
    assert list((user["cwd"] / "results").iterdir())
