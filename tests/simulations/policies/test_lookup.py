"""A finished run's drill-downs give what the whole file gives, without parsing all of it."""

import csv
import datetime as dt
import io
import tomllib
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simulations.cases.kinds.policies import KIND
from simulations.cases.run import build_case, folder_reader, run_case
from simulations.context import Context
from simulations.errors import InputError
from simulations.policies import lookup
from simulations.policies.policy_file import PolicyFile
from simulations.results import Column, Figure, Table
from tests.memory_limit import capped
from tests.simulations.files.spreadsheets import as_csv, as_ods, as_xlsx
from valuation.exports.stored import load_result, store_result

COUNT = 300
HEADER = ["id", "product", "sex", "issue_date", "issue_age", "benefit", "premium", "address"]


def policy(number, product="T20", day="2015-03-{:02}"):
    issued = day.format(1 + number % 12)
    return [f"P{number}", product, "MF"[number % 2], issued, 30, 1000 * (50 + number), 400, "Laval"]


ROWS = [HEADER, *map(policy, range(COUNT)), policy(250, "WL"), policy(250), policy(900, "Other")]


def as_parquet(rows):
    sink, columns = io.BytesIO(), dict(zip(rows[0], zip(*rows[1:], strict=True), strict=True))
    pq.write_table(pa.table(columns), sink, row_group_size=70)
    return sink.getvalue()


TITLED = [["In force"], [], *ROWS, [], ["Source: administration"]]
BROKEN_LINES = [HEADER, *([*row[:-1], 'The "Annex"\nLaval'] for row in ROWS[1:])]
FILES = {
    "titled": lambda: as_csv(TITLED, ";", "\r\n"),
    "utf-16": lambda: as_csv(ROWS, "\t", encoding="utf-16"),
    "line breaks in cells": lambda: as_csv(BROKEN_LINES, quoting=csv.QUOTE_ALL),
    "parquet": lambda: as_parquet(ROWS),
    "xlsx": lambda: as_xlsx({"Read me": [["Hello"]], "Data": TITLED}),
}


class Finished:
    """A stored run of a policy file. `parsed` has the number of rows of each later reading."""

    def __init__(self, examples, monkeypatch, content):
        values = tomllib.loads((examples / "policies.toml").read_text(encoding="utf-8"))
        self.case = build_case(values | {"policies": {"file": "f"}, "group_by": ["address"]})
        self.read_file = lambda name: content if name == "f" else folder_reader(examples)(name)
        stored = store_result(run_case(self.case, Context(self.read_file)))
        self.result = load_result(stored.metadata, stored.blobs.__getitem__)
        self.parsed, read = [], PolicyFile.read

        def counted(*arguments):
            records = read(*arguments)
            self.parsed.append(len(records))
            return records

        monkeypatch.setattr(PolicyFile, "read", counted)
        monkeypatch.setattr(lookup, "_SAMPLE", 10)

    def detail(self, name, **query):
        return KIND.details[name](self.case, Context(self.read_file, result=self.result), query)

    def from_whole_file(self, number):
        return KIND.details["policy"](self.case, Context(self.read_file), {"policy": number})


@pytest.fixture
def finished(examples, monkeypatch):
    return lambda content: Finished(examples, monkeypatch, content)


@pytest.mark.parametrize("save", FILES.values(), ids=FILES)
def test_a_trace_parses_only_a_sample_and_its_own_rows(finished, save):
    run = finished(save())
    traces = {number: run.detail("policy", policy=number) for number in ("P0", "P250")}
    assert len(run.parsed) == 2
    assert max(run.parsed) <= 22
    assert traces["P250"].tables["policies"]["product"].tolist() == ["T20", "WL"]
    for number, trace in traces.items():
        assert trace.digest() == run.from_whole_file(number).digest()


def test_a_run_on_one_segment_of_a_file_values_and_traces_only_its_rows(examples):
    values = tomllib.loads((examples / "policies.toml").read_text(encoding="utf-8"))

    def run(rows, **options):
        case = build_case(values | {"policies": {"file": "f", **options}, "group_by": []})
        content = as_csv(rows)
        context = Context(lambda name: content if name == "f" else folder_reader(examples)(name))
        return case, replace(context, result=run_case(case, context))

    rows = [[*HEADER, "segment"], *([*policy(n), "AB"[n % 2]] for n in range(6))]
    case, shared = run(rows, only=["B"])
    alone = run(rows[::2])[1]
    assert shared.result[KIND.headline] == alone.result[KIND.headline]
    assert shared.result.tables["policies"]["row"].tolist() == [3, 5, 7]

    def traced(number):
        return KIND.details["policy"](case, shared, {"policy": number})

    assert traced("P3").tables["policies"]["row"].tolist() == [5]
    totals = KIND.details["totals"](case, shared, {"column": "segment"}).tables.values()
    assert [len(table) for table in totals] == [1]
    with pytest.raises(InputError):
        traced("P2")


def test_a_sample_that_reads_otherwise_is_not_used(finished):
    # Only one row, outside the sample, proves the comma. Alone, the others show a point.
    rows = [HEADER, *([*policy(n)[:6], "1.200", "Laval"] for n in range(COUNT))]
    rows[50][6] = "1.200,50"
    run = finished(as_csv(rows, "\t"))
    trace = run.detail("policy", policy="P250")
    assert run.parsed[0] < run.parsed[1] == COUNT
    assert trace.digest() == run.from_whole_file("P250").digest()


def test_a_wholly_reinsured_policy_is_read_with_its_whole_file(finished):
    rows = [[*HEADER, "ceded"], *([*policy(n), "100%"] for n in range(COUNT))]
    run = finished(as_csv(rows))
    run.detail("policy", policy="P250")
    assert run.parsed[-1] == COUNT


def test_the_whole_file_is_read_where_a_sample_cannot_be(finished):
    dated = [HEADER, *(policy(n, day="{:02}/03/2015") for n in range(COUNT))]
    dated[50][3] = "25/03/2015"
    typed = [HEADER, *([*row[:3], dt.date(2015, 3, 1), *row[4:]] for row in dated[1:])]
    for content in (as_csv(dated), as_ods({"a": typed})):
        run = finished(content)
        assert run.detail("policy", policy="P250").digest() == run.from_whole_file("P250").digest()


def test_what_the_run_has_stored_needs_no_file(finished):
    run = finished(as_csv(ROWS))
    for number, cause in (("P900", "excluded: Unknown product"), ("X", "no policy “X”")):
        with pytest.raises(InputError, match=cause):
            run.detail("policy", policy=number)
    assert run.detail("totals", column="address").tables["totals"]["count"].tolist() == [COUNT + 1]
    assert run.detail("totals", column="product").tables["totals"]["count"].tolist() == [COUNT, 1]
    assert run.parsed == []


def test_totals_by_another_column_project_nothing(finished, monkeypatch):
    run = finished(as_csv(TITLED))
    monkeypatch.delattr("simulations.policies.calculation.project")
    totals, policies = run.detail("totals", column="sex").tables["totals"], run.result.tables
    men = [int(number[1:]) % 2 == 0 for number in policies["policies"]["id"]]
    assert totals["group"].tolist() == ["F", "M"]
    assert totals["count"].tolist() == [150, 151]
    assert totals["benefit"][1] == 1000 * (sum(range(50, 350, 2)) + 300)
    assert totals["liability"][1] == pytest.approx(policies["policies"]["liability"][men].sum())


def traced_liability(case, examples, content, stored, number):
    def read_file(name):
        return content.read_bytes() if name == "f" else folder_reader(examples)(name)

    result = load_result(stored.metadata, stored.blobs.__getitem__)
    trace = KIND.details["policy"](case, Context(read_file, result=result), {"policy": number})
    return trace["liability"], trace.tables["policies"]["row"].tolist()


@pytest.mark.slow
def test_a_trace_among_a_million_policies_stays_within_the_limit(finished, examples, tmp_path):
    count, one = 1_000_000, finished(as_csv([HEADER, policy(0)]))
    # A million copies of one policy have its values, so they need not be projected.
    ids, rest = [f"P{number}" for number in range(count)], as_csv([policy(0)]).decode()[2:]
    (tmp_path / "f").write_bytes(as_csv([HEADER]) + (rest.join(ids) + rest).encode())
    table = one.result.tables["policies"].take(np.zeros(count, int))
    columns = dict(table.columns)
    for key, values in (("id", ids), ("row", np.arange(count) + 2)):
        columns[key] = Column(columns[key].label, columns[key].unit, values)
    figures, tables = {"policies_read": Figure("", count)}, {"policies": Table("", columns)}
    stored = store_result(replace(one.result, figures=figures, tables=tables))
    found = capped(traced_liability, one.case, examples, tmp_path / "f", stored, "P765432")
    assert found == (one.result["liability"], [765_434])
