"""A close's bundle is reproduced with no database, and shows any tampering."""

import hashlib
import io
import json
import zipfile

import pytest

from calmweb.run_command import main
from simulations.cases.run import run_case
from simulations.conventions import Correction
from tests.valuation.exports.close.sample_closes import eventful
from valuation.exports.bundle import SUMS, zip_with_sums
from valuation.exports.close import reproducing
from valuation.exports.close.record import CloseRecord
from valuation.exports.close.reproducing import compare_files
from valuation.services.closes import exporting, recipes, slots


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def resummed(files):
    return zip_with_sums((name, content) for name, content in files.items() if name != SUMS)


def forged(files, changes):
    """As someone would who also rewrote the digest and every hash. `changes` are by dotted path."""
    close = json.loads(files["close.json"])["close"]
    for path, change in changes.items():
        *parents, last = (int(key) if key.isdecimal() else key for key in path.split("."))
        place = close
        for key in parents:
            place = place[key]
        place[last] = change(place[last])
    stored = {"close": close, "digest": CloseRecord.model_validate(close).digest()}
    return resummed(files | {"close.json": json.dumps(stored).encode()})


@pytest.fixture
def run(tmp_path, capsys, django_db_blocker):
    def command(content, *options):
        path = content
        if isinstance(content, bytes):
            (path := tmp_path / "bundle.zip").write_bytes(content)
        with django_db_blocker.block():
            code = main([str(path), *options])
        return code, "".join(capsys.readouterr())

    return command


# The close is slow to make, and its bundle is only bytes.
_made = {}


@pytest.fixture
def files(request, db):
    if not _made:
        _company, close = eventful(request.getfixturevalue("book"))
        content = exporting.export(close, "bundle").content
        assert content == exporting.export(close, "bundle").content
        _made.update(unzipped(content))
    return dict(_made)


def test_the_whole_close_and_each_of_its_runs_reproduce(files, run, tmp_path):
    code, said = run(resummed(files))
    assert (code, "The close is identical to the bundle’s." in said) == (0, True), said
    assert json.loads(files["close.json"])["digest"] in said
    runs = [name for name in files if name.startswith("runs/")]
    assert (len(runs), said.count("Analysis of movement from")) == (6, 2)
    assert "The result is identical" in run(files[runs[0]])[1]
    zipfile.ZipFile(io.BytesIO(resummed(files))).extractall(tmp_path / "unpacked")
    code, said = run(tmp_path / "unpacked" / "close.json", "--json", "--language", "fr")
    assert (code, json.loads(said)["agreement"]) == (0, "identical")


def test_a_change_to_any_file_or_its_loss_is_damage(files, run):
    for name in files:
        for altered in ({name: files[name] + b" "}, {}):
            sink, rest = io.BytesIO(), {k: v for k, v in files.items() if k != name}
            with zipfile.ZipFile(sink, "w") as archive:
                for member in (rest | altered).items():
                    archive.writestr(*member)
            assert run(sink.getvalue())[0] == 2, name


def test_rewriting_the_hashes_does_not_hide_it(files, run):
    first, second, *_rest = (name for name in files if name.startswith("runs/"))
    reworded = files["close.json"].replace(b"The dollar rose.", b"The dollar fell.")
    inner = unzipped(files[first])
    flows = next(name for name in inner if name.startswith("inputs/liabilities"))
    case = inner["case.toml"].replace(b"term = 1", b"term = 5")
    for change, cause in (
        ({first: resummed(inner | {"case.toml": case})}, "not the run that the close recorded"),
        ({"close.json": reworded}, "no longer matches its digest"),
        ({first: files[second]}, "not the run that the close recorded"),
        ({first: resummed(inner | {flows: inner[flows] + b"\n6,1"})}, "does not match its hash"),
    ):
        code, said = run(resummed(files | change))
        assert (code, cause in said) == (2, True), said


@pytest.mark.parametrize(
    ("path", "subject"),
    [
        ("total", "Total liability"),
        ("last_total", "Total liability"),
        ("lock.total", "Total liability"),
        ("rates.USD", "Shares and conversions"),
        ("segments.0.now.figure", "Shares and conversions"),
        ("segments.2.before.rate", "Total liability"),
        ("moves.0.amount", "Movement"),
        ("analyses.0.steps.0.3", "Analysis of movement"),
    ],
)
def test_a_forged_figure_is_found_by_recalculation(files, run, path, subject):
    code, said = run(forged(files, {path: lambda amount: amount + 0.01}), "--json")
    differing = [
        x["subject"] for x in json.loads(said)["findings"] if x["agreement"] == "different"
    ]
    assert (code, json.loads(said)["total"]) == (1, None)
    assert differing[0].startswith(subject)


def test_a_run_whose_settings_do_not_give_its_result_is_different(files, run):
    name = next(name for name in files if name.startswith("runs/"))
    inner = unzipped(files[name])
    case = inner["case.toml"].replace(b'compounding = "annual"', b'compounding = "semiannual"')
    files[name] = resummed(inner | {"case.toml": case})
    old, new = (f'"compounding": "{word}"' for word in ("annual", "semiannual"))
    code, said = run(forged(files, {"runs.0.stored_case": lambda text: text.replace(old, new)}))
    assert (code, "Annuities: Different" in said) == (1, True), said


def test_a_close_cannot_be_given_another_date(files, run):
    code, said = run(forged(files, {"date": lambda _date: "2026-03-31"}))
    assert (code, said.count("not as at the date of the close")) == (1, 3)


def test_each_run_follows_the_conventions_of_its_own_release(files, run, monkeypatch):
    name = next(name for name in files if name.startswith("runs/"))
    inner = unzipped(files[name])
    manifest = json.dumps(json.loads(inner["manifest.json"]) | {"engine": "1.0.0"}).encode()
    correction, applied = Correction(title="A new method", release="1.0.1"), []

    def calculate(case, context):
        applied.append(correction.applies())
        return run_case(case, context)

    monkeypatch.setattr(reproducing, "run_case", calculate)
    _code, said = run(resummed(files | {name: resummed(inner | {"manifest.json": manifest})}))
    assert applied == [False] + [True] * 5
    assert "It keeps the method of release 1.0.0" in said


def test_a_share_cannot_count_twice_and_a_last_digit_is_no_difference(files, run):
    assert "is counted twice" in run(forged(files, {"segments.0.now.rows": lambda _rows: [1]}))[1]
    code, said = run(forged(files, {"total": lambda total: total * (1 + 1e-12)}))
    assert (code, "The close matches the bundle’s within 1e-9" in said) == (0, True)


def test_a_file_must_be_the_output_of_the_run_that_fed_it(company, demo, run):
    close, life, actor = company.start(), company.segments["Life"], company.analyst
    basis = demo.approved("Policies", demo.example("policies.toml", life)).assumption_set
    projection = recipes.save_step(
        actor=actor,
        close=close,
        segment=life,
        assumption_set=basis,
        choices={"policies": recipes.NEW_SLOT},
    )
    company.step(close, "Life", liabilities=projection.feeds.get().pk)
    slot = close.slots.get(kind="policies")
    slots.choose_input(actor=actor, slot=slot, saved=slots.candidates(slot).get())
    download = exporting.export(company.run(company.fill(close)), "bundle")
    code, said = run(download.content)
    assert (code, "passed to another: Identical" in said) == (0, True), said
    assert (download.filename[:6], "DRAFT: not signed off" in said) == ("DRAFT-", True)

    # The projection's stored output and the record agree, but it is not what the valuation read.
    files = unzipped(download.content)
    name = next(name for name in files if name.startswith("runs/"))
    inner = unzipped(files[name])
    path = next(path for path in inner if path.endswith("/liabilities.csv"))
    other = inner[path].replace(b"1", b"2")
    old, new = (hashlib.sha256(content).hexdigest().encode() for content in (inner[path], other))
    inner |= {path: other, "results/result.json": inner["results/result.json"].replace(old, new)}
    code, said = run(resummed(files | {name: resummed(inner)}))
    assert (code, "is not the output of run" in said) == (1, True)


@pytest.mark.parametrize(
    ("again", "agreement"),
    [
        (b"year,amount\n1,1000.0000000001", "within_tolerance"),
        (b"year,amount\n1,1000.01", "different"),
        (b"year,amount\n1,-1000.0", "different"),
        (b"month,amount\n1,1000.0", "different"),
        (b"year,amount\n1,1000.0\n2,0", "different"),
    ],
)
def test_an_output_may_differ_only_in_its_last_digits(again, agreement):
    assert compare_files(b"year,amount\n1,1000.0", again) == agreement
