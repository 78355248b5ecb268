"""Every page and download that a French reader can reach has no English, key or raw number."""

import json

import pytest

from simulations.cases.kind import kind_names
from tests.browser.crawling import Crawl, Page
from tests.browser.english import Proofreader, faults_of

STORED = "from tests.browser.users_text import report; report()"


def test_a_french_reader_meets_no_english(site):
    stored = json.loads(site.python(STORED))
    passwords = json.loads((site.home / "demo-sign-ins.json").read_text())
    crawl = Crawl(site.address, stored["sorts"])
    for role in ("manager", "administrator"):
        crawl.as_reader(role, passwords[role])
    assert faults_of(crawl, stored) == {}
    results = {stored["sorts"].get(path) for path in crawl.texts if path.startswith("/runs/")}
    assert results >= set(kind_names())
    assert {"/history/?page=2", "/people/", "/closes/"} <= crawl.texts.keys()
    assert {"Historique.csv", "Chaîne-d-audit.jsonl"} <= set(crawl.downloads.values())


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ("<p>Passif de Payout annuities, with margins</p>", "with"),
        ("<th>Liability</th>", "Liability"),
        ('<input placeholder="Search">', "Search"),
        ('<a aria-label="Download">×</a>', "Download"),
        ('<script type="application/json">{"data": [{"name": "Spread"}]}</script>', "Spread"),
        ("<td>ICA 221065, Annex A</td>", "Annex"),
        ("<td>valuation_date</td>", "valuation_date"),
        ("<td>132347583.83573586</td>", "132347583.83573586"),
        ("<td>0.05</td>", "0.05"),
        ("<td>True</td>", "True"),
        ("<time>14:28</time>", "14:28"),
    ],
)
def test_each_sort_of_fault_is_found_beside_what_a_user_typed(html, fault):
    clean = "<p>Le passif de Payout annuities est de 1 234,56 $ (ICA 210059, 2330.09.1).</p>"
    reader = Proofreader(["Payout annuities"])
    found = [one for text in Page(clean + html).texts for one in reader.faults_in(text)]
    assert found[0] == fault
