"""Cases whose results were calculated independently of the product."""

import subprocess
import sys

import pytest


@pytest.mark.slow
def test_the_acceptance_cases_pass(shared, examples):
    command = [sys.executable, shared / "check_cases.py", "--only", "calm", "bad", "files"]
    run = subprocess.run(
        [*command, "--", sys.executable, "-m", "calmweb"],
        capture_output=True,
        text=True,
        cwd=examples.parent,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "ok   calm-sloped" in run.stdout
