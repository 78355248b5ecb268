"""Make the project's virtual environment, using only the standard library."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")


def install(*, development: bool) -> Path:
    """Install the pinned packages unless they are there already. Returns the interpreter."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs on whatever Python the user has
        sys.exit("calmweb needs Python 3.11.")
    python = BIN / ("python.exe" if os.name == "nt" else "python")
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(pins + bytes(ROOT)).hexdigest()
    stamps = [VENV / "installed-development"] + ([] if development else [VENV / "installed"])
    if python.exists() and any(s.exists() and s.read_text() == wanted for s in stamps):
        return python
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not python.exists():
        venv.create(VENV, with_pip=True)
    target = ".[dev]" if development else "."
    pip = [str(python), "-m", "pip", "install", "-q", "--no-compile", "-c", "requirements.txt"]
    if subprocess.call([*pip, "-e", target], cwd=ROOT):
        sys.exit("The install failed: pip's reason is above.")
    # pip would compile on one core, and the libraries' own tests too.
    compile_all = [str(python), "-m", "compileall", "-qq", "-j0", "-x", r"[\\/]tests[\\/]"]
    subprocess.call([*compile_all, VENV.name, "calmweb", "simulations", "valuation"], cwd=ROOT)
    stamps[-1].write_text(wanted)
    return python
