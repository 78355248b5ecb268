import hashlib
import io
import json
import shutil
import zipfile
from dataclasses import replace

import pytest

from calmweb.run_command import main
from simulations.errors import InputError
from valuation.exports import bundle


@pytest.fixture
def archive(record, tmp_path):
    path = tmp_path / "evidence.zip"
    path.write_bytes(bundle.bundle_bytes(record))
    return path


@pytest.fixture
def unpacked(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path / "unpacked")
    return tmp_path / "unpacked"


def run(capsys, *arguments):
    code = main([str(argument) for argument in arguments])
    return code, *capsys.readouterr()


def test_the_bundle_is_complete_and_free_of_the_clock(record, archive, unpacked):
    members = zipfile.ZipFile(archive).infolist()
    assert {member.date_time[0] for member in members} == {1980}
    assert archive.read_bytes() == bundle.bundle_bytes(record)
    sums = dict(
        line.split()[::-1] for line in (unpacked / "SHA256SUMS").read_text("utf-8").splitlines()
    )
    assert list(sums) == [
        "README.txt",
        "case.toml",
        "manifest.json",
        "approvals.json",
        "inputs/amounts/Année-1.csv",
        "inputs/more.1/a.csv",
        "results/result.json",
        "results/rows.parquet",
        "results/flows/flows.csv",
    ]
    for name, expected in sums.items():
        assert hashlib.sha256((unpacked / name).read_bytes()).hexdigest() == expected
    assert bundle.open_bundle(archive).facts == record.facts


def test_it_runs_zipped_unpacked_and_zipped_again(archive, unpacked, tmp_path, capsys):
    again = shutil.make_archive(tmp_path / "again", "zip", tmp_path, "unpacked")
    for path in (archive, unpacked / "case.toml", again):
        code, out, err = run(capsys, path, "--json")
        assert (code, err) == (0, "The result is identical to the bundle’s.\n")
        assert json.loads(out)["figures"]["liability"] == pytest.approx(1_100_000)


def test_an_altered_input_is_named_with_what_it_changed(unpacked, capsys):
    (unpacked / "inputs/amounts/Année-1.csv").write_text("10")
    code, _out, err = run(capsys, unpacked / "case.toml")
    assert code == 0
    assert "Année-1.csv does not match its hash" in err
    assert "DIFFERS" in err
    assert "Liability: 1100000.0 became 11.0" in err


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("manifest.json", "manifest.json: This part of the evidence bundle is damaged."),
        ("results/result.json", "result.json: This part of the evidence bundle is damaged."),
        ("results/rows.parquet", "“rows” no longer matches its hash"),
    ],
)
def test_a_damaged_part_is_named(unpacked, capsys, name, said):
    (unpacked / name).write_text("{}")
    code, _out, err = run(capsys, unpacked / "case.toml")
    assert code == 2
    assert said in err


def test_zips_that_cannot_be_used_are_refused(archive, capsys, monkeypatch):
    monkeypatch.setattr(bundle, "MOST_UNPACKED_BYTES", 100)
    assert "more than 100 bytes" in run(capsys, archive)[2]
    archive.write_bytes(archive.read_bytes()[:500])
    assert "zip file is damaged" in run(capsys, archive)[2]
    zipfile.ZipFile(archive, "w").close()
    assert "not an evidence bundle" in run(capsys, archive)[2]


def test_no_bundle_is_made_from_an_input_that_has_changed(record):
    with pytest.raises(InputError, match="no longer matches its hash"):
        bundle.bundle_bytes(replace(record, read_file=lambda name: b"other"))


def test_a_recalculation_inherits_no_approval(archive, tmp_path, capsys):
    assert run(capsys, archive, "--out", tmp_path / "out")[0] == 0
    (path,) = (tmp_path / "out").glob("*.zip")
    copy = bundle.open_bundle(path)
    assert (copy.facts.status, copy.facts.sign_off, copy.manifest.assumptions) == (
        "local",
        None,
        None,
    )


def test_a_trial_stays_a_trial_in_every_file(trial, archive, tmp_path, capsys):
    archive.write_bytes(bundle.bundle_bytes(trial))
    assert (
        zipfile.ZipFile(io.BytesIO(archive.read_bytes())).read("case.toml").startswith(b"# TRIAL")
    )
    assert run(capsys, archive, "--out", tmp_path / "out")[0] == 0
    parts = [
        "evidence.zip",
        "manifest.json",
        "output-flows.csv",
        "report.pdf",
        "rows.csv",
        "workbook.xlsx",
    ]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        f"TRIAL-sample-2024-12-31-{part}" for part in parts
    ]


def test_a_folder_that_cannot_be_made_is_refused_before_calculating(archive, capsys):
    code, out, err = run(capsys, archive, "--out", archive / "out")
    assert (code, out) == (2, "")
    assert "Nothing can be written here" in err
