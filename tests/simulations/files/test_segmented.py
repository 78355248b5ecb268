"""One file of policies, holdings or contracts that feeds several segments."""

import datetime as dt

import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.assets.holdings_file import AssetFile
from simulations.context import Context
from simulations.errors import InputError
from simulations.files.survey import Fit, Survey, digest_of_cells
from simulations.policies.policy_file import PolicyFile
from simulations.segfunds.contract_file import ContractFile

POLICIES = """id,product,sex,issue_date,issue_age,benefit,premium,Segment
1,T20,F,2018-05-14,35,100000,410,Life
2,T10,M,2021-11-02,42,200000,395,Group
3,T20,M,2020-01-20,50,400000,900,LIFE
"""
ASSETS = """id,par,coupon,maturity,book_value,Segment
A,100,3%,2034-06-01,101,Life
B,200,4%,2041-06-01,202,Group
C,400,5%,2041-06-01,404,LIFE
"""
CONTRACTS = """id,fund,fund_value,age,death_guarantee,Segment
A,Equity,1000,58,1000,Life
B,Bond,2000,63,2000,Group
C,Equity,4000,60,4000,LIFE
"""
FILES = [(PolicyFile, POLICIES), (AssetFile, ASSETS), (ContractFile, CONTRACTS)]


def read(schema, text, **options):
    context = Context(lambda name: text.encode(), opened=[])
    return schema(file="all.csv", **options).preview(context), context


def problems(schema, text, **options):
    with pytest.raises(InputError) as raised:
        read(schema, text, **options)
    return raised.value.problems


@pytest.mark.parametrize(("schema", "text"), FILES)
def test_a_segment_reads_as_a_file_of_its_own_rows_would(schema, text):
    header, first, _other, last = (line.rpartition(",")[0] for line in text.splitlines())
    alone = read(schema, "\n".join([header, first, last]))[0]
    preview, context = read(schema, text, only=["life"])
    assert str(list(preview.table.rows())) == str(list(alone.table.rows()))
    assert preview.totals == alone.totals
    assert context.doubts == []
    assert context.opened[-1].split.counts == {"Life": 2, "Group": 1}


@pytest.mark.parametrize(("schema", "text"), FILES)
def test_with_no_choice_every_row_is_read_and_nothing_is_doubted(schema, text):
    preview, context = read(schema, text)
    assert (len(preview.table), context.doubts) == (3, [])
    assert list(context.offers["only"]) == ["Life", "Group"]


@pytest.mark.parametrize(("schema", "text"), FILES)
def test_a_row_with_no_segment_is_doubted_until_it_is_chosen(schema, text):
    text = text.replace("LIFE", "")
    preview, context = read(schema, text, only=["Group"])
    assert len(preview.table) == 1
    assert [doubt.code for doubt in context.doubts] == ["no_segment"]
    assert "row 4" in str(context.doubts[0].cause)
    preview, context = read(schema, text, only=["Group", "(blank)"])
    assert (len(preview.table), context.doubts) == (2, [])


@pytest.mark.parametrize(("schema", "text"), FILES)
def test_a_segment_that_the_file_lacks_is_refused(schema, text):
    [problem] = problems(schema, text, only=["Par"])
    assert (problem.key, problem.choices) == ("only", ("Life", "Group"))


@pytest.mark.parametrize(
    ("schema", "text", "name"),
    [
        (PolicyFile, POLICIES, "T20"),
        (ContractFile, CONTRACTS, "Equity"),
        (AssetFile, ASSETS.replace("Segment", "Company"), "Life"),
    ],
)
def test_a_product_a_fund_or_an_issuer_is_no_segment_unless_it_is_named(schema, text, name):
    text = text.replace("Segment", "Pool")
    assert [problem.key for problem in problems(schema, text, only=[name])] == ["columns.segment"]
    header = {"T20": "product", "Equity": "fund", "Life": "Company"}[name]
    assert len(read(schema, text, only=[name], columns={"segment": header})[0].table) == 2


def test_another_spelling_of_a_chosen_segment_is_doubted():
    context = read(AssetFile, ASSETS.replace("LIFE", "Lifé."), only=["Life"])[1]
    assert [doubt.code for doubt in context.doubts] == ["near_segment:Lifé."]


def test_a_fault_has_the_files_row_number_and_stops_only_its_own_segment():
    text = POLICIES.replace("400000", "lots")
    assert [problem.row for problem in problems(PolicyFile, text, only=["Life"])] == [4]
    records = PolicyFile(file="a", only=["Group"]).read(Context(lambda name: text.encode()))
    assert records.rows.tolist() == [3]


def test_the_whole_column_shows_the_unit_of_a_rate_and_the_order_of_a_date():
    text = "par,book,coupon,maturity,segment\n9,9,0.2,01/02/2034,A\n9,9,4.5,25/02/2034,B\n"
    held = AssetFile(file="a", only=["A"]).read(Context(lambda name: text.encode()))
    assert (held.coupon.tolist(), held.maturity.tolist()) == ([0.002], [dt.date(2034, 2, 1)])


def test_doubts_are_of_the_rows_read():
    lines = POLICIES.splitlines()
    more = ["status,Currency", "active,CAD", "Q7,USD", "active,CAD"]
    text = "\n".join(f"{line},{cells}" for line, cells in zip(lines, more, strict=True))
    assert read(PolicyFile, text, only=["Life"])[1].doubts == []
    codes = {
        doubt.code.partition(":")[0] for doubt in read(PolicyFile, text, only=["Group"])[1].doubts
    }
    assert codes == {"currency", "status"}


def test_a_blank_among_repeated_names_of_cash_flows_is_doubted():
    text = "segment,year,amount\nA,1,10\nA,2,20\n,3,30\nB,1,5\n"
    assert [d.code for d in read(LiabilityFile, text, only=["A"])[1].doubts] == ["segment_above"]


def test_the_digest_follows_only_the_segments_own_cells():
    def digest(text):
        return digest_of_cells(read(ContractFile, text, only=["Life"])[1].opened[-1])

    assert digest(CONTRACTS) == digest(CONTRACTS.replace(",63,", ",64,"))
    assert digest(CONTRACTS) != digest(CONTRACTS.replace(",60,", ",61,"))


def test_a_survey_counts_the_segments_of_all_of_a_large_file():
    rows = [
        f"{n},T20,F,2018-05-14,35,100000,410,{'Life' if n < 6000 else 'Group'}" for n in range(6001)
    ]
    survey = Survey("\n".join([POLICIES.splitlines()[0], *rows]).encode(), "a.csv", None)
    found = survey.tried_as(PolicyFile(file="a.csv"))
    assert (found.fit, found.segment_rows) == (Fit.READS, {"Life": 6000, "Group": 1})
    assert survey.tried_as(AssetFile(file="a.csv")).fit is Fit.NONE
