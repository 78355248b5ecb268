"""Compiled kernels are kept between processes, and never outlive the source that they came from."""

import importlib
import json
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import config
from numba.core.dispatcher import Dispatcher

import simulations
from simulations import compiling, portable

# A kernel in a file of its own, which an upgrade of `log` leaves as it is.
CALLER = f"""
from {compiling.__name__} import kernel
from {portable.__name__} import log

@kernel
def logarithm(x):
    return log(x)
"""
CALL = """
from simulations.caller import logarithm
print([logarithm(8.0), sum(logarithm.stats.cache_hits.values())])
"""
WEEK = 7 * 86400


@pytest.mark.parametrize("chosen", [True, False], ids=["NUMBA_CACHE_DIR", "default"])
def test_an_upgrade_gives_new_numbers_though_the_cache_is_kept(tmp_path, chosen):
    engine = Path(simulations.__file__).parent
    copy = tmp_path / "simulations"
    shutil.copytree(engine, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "caller.py").write_text(CALLER)
    place = str(tmp_path / "compiled") if chosen else ""
    environment = os.environ | {"NUMBA_CACHE_DIR": place, "PYTHONPATH": str(tmp_path)}

    def call():
        command = [sys.executable, "-B", "-c", CALL]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))

    old, _hits = call()
    source = copy / Path(portable.__file__).relative_to(engine)
    release = source.read_text()
    source.write_text(release.replace("return exponent * _LN2", "return 1 + exponent * _LN2"))
    assert call() == [pytest.approx(old + 1), 0]
    if chosen:
        # The earlier release, which may still be running beside this one, has kept its kernels.
        source.write_text(release)
        assert call() == [old, 1]


def test_no_kernel_uses_the_cache_of_numba_itself():
    places = set()
    for found in pkgutil.walk_packages(simulations.__path__, "simulations."):
        for value in vars(importlib.import_module(found.name)).values():
            if isinstance(value, Dispatcher):
                places.add(value.stats.cache_path)
    assert places - {None} == {str(compiling.folder())}


@pytest.fixture
def place(tmp_path, monkeypatch):
    """As NUMBA_CACHE_DIR. The kernels of other tests keep their folder."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "compiled"))
    monkeypatch.setattr(compiling, "folder", compiling.folder.__wrapped__)
    return tmp_path / "compiled"


def double(x):
    return 2 * x


def test_only_our_own_kernels_are_removed_and_only_after_a_week_unused(place):
    def folder(name, age, *files):
        (place / name).mkdir(parents=True)
        for file in ("kernel.nbi", "kernel.1.nbc", *files):
            (place / name / file).touch()
        used = (place / name).stat().st_mtime - age
        os.utime(place / name, (used, used))
        return place / name

    old, recent, added_to, link = (f"calmweb-kernels-{digit * 16}" for digit in "1234")
    folder(old, 2 * WEEK)
    theirs = folder("calmweb-kernels-of-mine", 2 * WEEK)
    (place / link).symlink_to(theirs)
    kept = [*theirs.iterdir(), *folder(recent, WEEK / 2).iterdir()]
    kept.append(folder(added_to, 2 * WEEK, "notes.txt") / "notes.txt")
    assert compiling.folder().parent == place
    assert not (place / old).exists()
    assert all(file.exists() for file in kept)


def test_use_keeps_a_folder_from_growing_old(place):
    own = compiling.folder()
    os.utime(own, (0, 0))
    assert compiling.folder().stat().st_mtime > WEEK


def test_a_read_only_install_uses_the_users_cache_or_else_none(place, tmp_path, monkeypatch):
    # Permissions do not bind root, but nobody can make a folder inside a file.
    place.touch()
    monkeypatch.setattr(compiling, "ENGINE", place)
    monkeypatch.setattr(compiling, "user_cache_dir", lambda *names: tmp_path / "user")
    assert compiling.folder().parent == tmp_path / "user"
    monkeypatch.setattr(compiling, "user_cache_dir", lambda *names: place)
    assert compiling.compiler()(double)(2) == 4


def test_a_kernel_runs_when_its_folder_is_lost(place, monkeypatch):
    own = compiling.folder()
    monkeypatch.setattr(compiling, "folder", lambda: own)
    kernel = compiling.compiler()(double)
    own.rmdir()
    assert kernel(2) == 4
    assert list(own.glob("*.nbc"))
    shutil.rmtree(own)
    own.touch()
    assert kernel(2.5) == 5


def test_a_process_that_was_upgraded_while_it_ran_stores_nothing(place, monkeypatch):
    monkeypatch.setattr(compiling, "source_on_disk", lambda: "of the next release")
    assert compiling.compiler()(double)(2) == 4
    assert list(compiling.folder().iterdir()) == []
