"""The first start's install, in a small stand-in for the project that needs no network."""

import ast
import importlib.util
import os
import shutil
import subprocess
import venv
from pathlib import Path

import pytest

from calmweb import languages
from scripts.environment import obstacle
from tests.processes import ROOT

PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
# Like hatchling, it names the project's folder in UTF-8.
BACKEND = """
import os, zipfile

def build_editable(folder, *settings, **more):
    name = "calmweb-1-py3-none-any.whl"
    with zipfile.ZipFile(os.path.join(folder, name), "w") as wheel:
        wheel.writestr("_editable_impl_calmweb.pth", os.getcwd())
        facts = "Metadata-Version: 2.1\\nName: calmweb\\nVersion: 1\\n"
        wheel.writestr("calmweb-1.dist-info/METADATA", facts)
        wheel.writestr("calmweb-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("calmweb-1.dist-info/RECORD", "")
    return name
"""


def script_in(folder):
    spec = importlib.util.spec_from_file_location("script", folder / "scripts/environment.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    return script


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    """It has installed over an environment that was stopped before it got its pip."""
    folder = tmp_path_factory.mktemp("clone") / "Hélène"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    files = {"pyproject.toml": PYPROJECT, "backend.py": BACKEND, "requirements.txt": ""}
    for name, text in files.items():
        (folder / name).write_text(text)
    venv.create(folder / ".venv", symlinks=os.name != "nt")
    script = script_in(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIP_NO_INDEX", "1")
        patch.setenv("PIP_DISABLE_PIP_VERSION_CHECK", "1")
        script.install(development=False)
    return script


def test_the_project_is_found_whatever_the_code_page(script, tmp_path):
    # Files are named in UTF-8, and text is read in a code page, as on Windows.
    code_page = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "1"}
    subprocess.run([script.PYTHON, "-c", "import backend"], cwd=tmp_path, env=code_page, check=True)


def test_the_interpreter_is_linked_except_on_windows(script):
    assert script.PYTHON.is_symlink() == (os.name != "nt")


def test_a_second_start_installs_nothing(script, capfd):
    assert script.install(development=False) == script.PYTHON
    assert capfd.readouterr().out == ""


@pytest.fixture
def copy(script, tmp_path):
    shutil.copytree(script.ROOT, tmp_path / "copy", symlinks=True, copy_function=os.link)
    copy = script_in(tmp_path / "copy")
    assert not copy.is_sound(), "It was made in another folder."
    copy.PLACE.unlink()
    assert copy.is_sound(), "Release 1.0.0 did not record the folder."
    return copy


def test_an_environment_whose_interpreter_has_gone_is_not_sound(copy):
    copy.PYTHON.unlink()
    assert not copy.is_sound()


def test_an_interrupted_install_starts_afresh_and_a_failed_one_goes_on(copy, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "call", lambda *arguments, **options: 1)
    with pytest.raises(SystemExit, match="pip's reason"):
        copy.install(development=True)
    assert copy.is_sound()
    monkeypatch.setattr(subprocess, "call", interrupted)
    with pytest.raises(KeyboardInterrupt):
        copy.install(development=True)
    assert not copy.is_sound()


def test_an_unfit_interpreter_is_refused_before_anything_is_changed(copy, monkeypatch):
    copy.UNFINISHED.touch()
    monkeypatch.setattr(copy.sysconfig, "get_platform", lambda: "win-arm64")
    with pytest.raises(SystemExit, match="ARM Windows"):
        copy.install(development=False)
    assert copy.PYTHON.exists()


@pytest.mark.parametrize(
    ("interpreter", "said"),
    [
        (((3, 11), "win-amd64", ""), ""),
        (((3, 11), "win32", ""), "This Python is 32-bit. calmweb needs a 64-bit Python 3.11."),
        (((3, 10), "linux-x86_64", "x86_64"), "This is Python 3.10. calmweb needs 3.11 to 3.14."),
        (((3, 14), "macosx-10.15-universal2", "arm64"), ""),
        (
            ((3, 14), "macosx-10.15-universal2", "x86_64"),
            "This is Python 3.14. calmweb needs 3.11 to 3.13.",
        ),
    ],
)
def test_an_interpreter_without_wheels_is_named(interpreter, said):
    assert obstacle(*interpreter) == said


def test_no_text_file_is_read_or_written_in_the_local_code_page():
    # How many arguments come before the encoding.
    before, found = {"read_text": 0, "write_text": 1}, []
    for package in ("calmweb", "scripts", "simulations", "valuation"):
        for source in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(source.read_bytes())):
                if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
                    named = "encoding" in [keyword.arg for keyword in node.keywords]
                    if len(node.args) == before.get(node.func.attr) and not named:
                        found.append(f"{source}:{node.lineno}")
    assert found == []


def test_a_start_goes_on_when_another_process_holds_the_translations(tmp_path, monkeypatch):
    def as_on_windows(draft, target):
        shutil.copy(draft, target)
        raise PermissionError

    monkeypatch.setattr(Path, "replace", as_on_windows)
    languages.compile_django_catalogs(tmp_path)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["django.mo"]
