"""Make the project's virtual environment, using only the standard library.

It runs on whatever Python the user has, so it keeps to syntax that older ones can read.
"""

from __future__ import annotations

import hashlib
import importlib
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from platform import machine

WINDOWS = os.name == "nt"
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if WINDOWS else "bin")
PYTHON = BIN / ("python.exe" if WINDOWS else "python")
# There while the environment changes. If that is cut short, any of its files may be missing.
UNFINISHED = VENV / "installing"
# The environment's commands name their interpreter by its whole path, so it cannot be moved.
PLACE = VENV / "made-in"


def install(*, development: bool) -> Path:
    """Install the pinned packages unless they are there already. Returns the interpreter."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(pins + bytes(ROOT)).hexdigest().encode()
    stamps = [VENV / "installed-development"] + ([] if development else [VENV / "installed"])
    if not is_sound():
        _create()
    elif any(stamp.exists() and stamp.read_bytes() == wanted for stamp in stamps):
        return PYTHON
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    for stamp in VENV.glob("installed*"):
        stamp.unlink()
    _run_pip(".[dev]" if development else ".")
    # pip would compile on one core, and the libraries' own tests too.
    compile_all = [str(PYTHON), "-m", "compileall", "-qq", "-j0", "-x", r"[\\/]tests[\\/]"]
    subprocess.call([*compile_all, VENV.name, "calmweb", "simulations", "valuation"], cwd=ROOT)
    stamps[-1].write_bytes(wanted)
    return PYTHON


def obstacle(version: tuple[int, int], platform: str, processor: str) -> str:
    """Why the pinned packages have no wheels for an interpreter, if that is known beforehand."""
    if platform == "win-arm64":
        return (
            "calmweb's libraries are not built for Python on ARM Windows. Install Python 3.11 "
            "with the installer for 64-bit Intel and AMD, which Windows 11 on ARM also runs."
        )
    if platform == "win32":
        return "This Python is 32-bit. calmweb needs a 64-bit Python 3.11."
    newest = 13 if platform.startswith("macosx") and processor == "x86_64" else 14
    if not (3, 11) <= version <= (3, newest):
        return f"This is Python {version[0]}.{version[1]}. calmweb needs 3.11 to 3.{newest}."
    return ""


def _require_fit_interpreter() -> None:
    # sysconfig names the interpreter's build, which is what counts when Windows emulates it.
    reason = obstacle(sys.version_info[:2], sysconfig.get_platform(), machine())
    if reason:
        sys.exit(reason)


def is_sound() -> bool:
    """Whether the environment is whole, is where it was made, and has a fit interpreter."""
    if UNFINISHED.exists() or (PLACE.exists() and PLACE.read_bytes() != bytes(VENV.resolve())):
        return False
    try:
        return not subprocess.run([str(PYTHON), __file__], capture_output=True).returncode
    except OSError:
        return False


def _create() -> None:
    _require_fit_interpreter()
    try:
        VENV.mkdir(exist_ok=True)
        UNFINISHED.touch()
        for old in set(VENV.iterdir()) - {UNFINISHED}:
            if old.is_dir() and not old.is_symlink():
                shutil.rmtree(old)
            else:
                old.unlink()
        # A copied interpreter may not find its shared library. Windows reserves links to admins.
        venv.create(VENV, symlinks=not WINDOWS, with_pip=True)
    except subprocess.CalledProcessError:
        sys.exit("pip could not be put in .venv. On Debian or Ubuntu, install python3-venv.")
    except (OSError, ValueError) as error:
        sys.exit(f".venv could not be made: {error}\nStop any calmweb that runs from it.")
    PLACE.write_bytes(bytes(VENV.resolve()))


def _run_pip(target: str) -> None:
    # Building numba or pyarrow from source would fail too, after many minutes.
    options = ["-q", "--no-compile", "--only-binary=:all:", "-c", "requirements.txt"]
    UNFINISHED.touch()
    status = subprocess.call(
        [str(PYTHON), "-m", "pip", "install", *options, "-e", target], cwd=ROOT
    )
    _escape_the_source_path()
    # With 1, pip gave up in good order, as when the network is down.
    if status in (0, 1):
        UNFINISHED.unlink()
    if status:
        sys.exit("The install failed: pip's reason is above.")


def _escape_the_source_path() -> None:
    """The editable install names this folder in UTF-8, which Python reads in the local code page.

    Under C:\\Users\\Hélène it would not find calmweb, and under some names it would not start.
    """
    packages = "Lib/site-packages" if WINDOWS else "lib/*/site-packages"
    for link in VENV.glob(f"{packages}/*calmweb.pth"):
        if not link.read_bytes().isascii():
            link.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="ascii")


if __name__ == "__main__":
    # `is_sound` runs this file with the environment's own interpreter.
    _require_fit_interpreter()
    importlib.import_module("pip.__main__")
