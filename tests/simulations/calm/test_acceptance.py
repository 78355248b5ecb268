"""Cases whose results were calculated independently of the product."""

import runpy
import subprocess

import pytest

from calmweb import run_command


@pytest.mark.parametrize("prefix", ["calm", "bad", "files", "real"])
def test_the_acceptance_cases_pass(prefix, shared, capsys, monkeypatch):
    """In this process, since starting one for each of so many takes minutes."""
    checker = runpy.run_path(str(shared / "check_cases.py"))["case_faults"]

    def calculate(case, command):
        code = run_command.main([str(case), "--json"])
        return subprocess.CompletedProcess(command, code, *capsys.readouterr())

    monkeypatch.setitem(checker.__globals__, "calculate", calculate)
    faults = {folder.name: checker(folder, []) for folder in (shared / "cases").glob(f"{prefix}-*")}
    assert faults
    assert {name: found for name, found in faults.items() if found} == {}
