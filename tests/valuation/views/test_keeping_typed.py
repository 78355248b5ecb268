"""What the server does so that a form keeps what was typed. The browser's part is tested there."""

from urllib.parse import urlencode

import pytest
from django.core.exceptions import FieldError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import QueryDict

from simulations.cases.kind import input_kinds
from simulations.scenarios.design_rows import DesignRow
from tests.valuation.sample_business import PAR, curve_csv, finished, liabilities_csv
from tests.valuation.views.tabs import Tab
from valuation.forms.designs import draft_of, read_draft
from valuation.forms.schema import SchemaForm
from valuation.models import AssumptionVersion, Input, Run, Upload
from valuation.services.accounts import people
from valuation.services.assumptions import drafting
from valuation.services.data import segments
from valuation.services.runs import results

SUBMIT = "Submit the run"
TYPED = {"v.valuation_date": "2025-03-31", "title": "First quarter"}


def held(tab, typed):
    return {name: tab[name] for name in typed}


@pytest.fixture
def stochastic(book):
    model = {"model": {"preset": "cir-2021"}, "stochastic": {}}
    book.values = book.values | model
    return book.approve(book.draft("Stochastic"))


@pytest.mark.parametrize("address", ["", "?segment={segment}", "?like={run}"])
def test_rows_are_added_and_removed_at_any_address_of_the_run_form(book, address):
    query = address.format(segment=book.segment.pk, run=book.run().pk)
    tab = Tab(book.analyst, f"/runs/new/calm/{query}").type(TYPED)
    tab.press("Add a row: Sensitivities").press("Remove: Sensitivities, row 1").press(SUBMIT)
    run = Run.objects.first()
    assert (run.title, str(run.valuation_date)) == ("First quarter", "2025-03-31")


def test_other_assumptions_keep_the_date_the_title_and_the_seed(book, stochastic):
    tab = Tab(book.analyst, f"/runs/new/calm/?version={book.version.pk}").type(TYPED)
    assert tab.choose("version", stochastic.pk)["v.stochastic.count"] == "10000"
    tab["v.stochastic.seed"] = "7"
    tab.choose("version", book.version.pk).choose("version", stochastic.pk).press(SUBMIT)
    run = Run.objects.get()
    assert (run.version, run.title, run.choices["stochastic"]["seed"]) == (
        stochastic,
        "First quarter",
        7,
    )


def test_another_segment_brings_its_own_files_before_anything_is_submitted(book):
    other = segments.save_segment(actor=book.analyst, name="Life")
    flows = book.save("liabilities", liabilities_csv(2), segment=other)
    tab = Tab(book.analyst, f"/runs/new/calm/?segment={book.segment.pk}").type(TYPED)
    tab.type({"segment": other.pk}).press(SUBMIT)
    assert not Run.objects.exists()
    assert (tab["v.liabilities"], held(tab, TYPED)) == (str(flows.pk), TYPED)
    tab.press(SUBMIT)
    assert Run.objects.get().segment == other


def test_a_segment_gets_back_the_files_that_were_chosen_for_it(book):
    other, model = segments.save_segment(actor=book.analyst, name="Life"), book.run()
    march = {
        "v.curve": str(book.save("curve", curve_csv(0.05), options=PAR).pk),
        "v.liabilities": str(book.save("liabilities", liabilities_csv(2)).pk),
    }
    tab = Tab(book.analyst, f"/runs/new/calm/?like={model.pk}").type(march)
    assert "The files are now those for Life" in tab.choose("segment", other.pk).text
    assert tab["v.liabilities"] == ""
    assert held(tab.choose("segment", book.segment.pk), march) == march


def test_a_form_outlives_the_superseding_of_its_assumptions(book):
    tab = Tab(book.analyst, "/runs/new/calm/").type(TYPED)
    later = book.approve(book.revise(0.03))
    assert "can no longer be run" in tab.press(SUBMIT).text
    assert not Run.objects.exists()
    tab.choose("version", later.pk).press(SUBMIT)
    assert (Run.objects.get().version, Run.objects.get().title) == (later, "First quarter")


EDITED, CORRECTED = "Projection step Annual Monthly", "corrected meanwhile"


@pytest.mark.parametrize("changes", [[EDITED], [CORRECTED], [EDITED, CORRECTED]])
def test_a_run_is_not_submitted_on_a_change_that_was_not_seen(book, changes):
    draft = book.revise(0.03)
    tab = Tab(book.analyst, f"/runs/new/calm/?version={draft.pk}").type(TYPED)
    if CORRECTED in changes:
        book.save("liabilities", liabilities_csv(2), replaces=book.liabilities, reason="Doubled.")
    if EDITED in changes:
        values = draft.assumptions | {"step": "monthly"}
        drafting.revise(actor=book.manager, version=draft, values=values)
    tab.press("Add a row: Sensitivities").press("Remove: Sensitivities, row 1").press(SUBMIT)
    assert [change for change in (EDITED, CORRECTED) if change in tab.text] == changes
    assert not Run.objects.exists()
    tab.press(SUBMIT)
    assert Run.objects.get().title == "First quarter"


def test_run_again_keeps_the_title_and_announces_other_assumptions(book):
    Tab(book.analyst, "/runs/new/calm/").type(TYPED).press(SUBMIT)
    address = f"/runs/new/calm/?like={Run.objects.get().pk}"
    assert "assumptions differ" not in Tab(book.analyst, address).text
    values = book.values | {"step": "monthly"}
    book.approve(drafting.revise(actor=book.analyst, version=book.version, values=values))
    tab = Tab(book.analyst, address)
    assert held(tab, TYPED) == TYPED
    assert "used Basis v1, whose status is “Superseded”. This run would use Basis v2." in tab.text
    assert "Projection step Annual Monthly" in tab.text


def test_run_again_announces_an_edit_of_the_same_draft(book):
    draft = book.revise(0.03)
    trial = book.queue(draft)
    book.revise(0.02, version=draft)
    assert "assumptions differ" in Tab(book.analyst, f"/runs/new/calm/?like={trial.pk}").text


@pytest.mark.slow
def test_a_roll_forward_rolls_the_figure_that_it_quotes(book, stochastic):
    full = book.run(stochastic, stochastic={"count": 50, "seed": 7})
    copy = Tab(book.analyst, f"/assumptions/new/approximation/?copy={stochastic.pk}")
    copy.press("Save the draft")
    tab = Tab(book.analyst, f"/runs/new/approximation/?after={full.pk}")
    assert (tab["v.stochastic.count"], tab["v.stochastic.seed"]) == ("50", "7")
    tab.type({"v.valuation_date": "2025-03-31", "v.curve": book.curve.pk}).press(SUBMIT)
    assert results.result_of(finished(Run.objects.first()))["calm_liability"] == full.headline


@pytest.mark.parametrize(("typed_in", "now", "meant"), [("fr", "en", 1.25), ("en", "fr", 1250)])
def test_a_number_means_what_it_did_in_the_language_of_its_page(book, typed_in, now, meant):
    book.values |= {"model": {"preset": "cir-2021"}, "stochastic": {}}
    people.set_language(actor=book.analyst, language=typed_in)
    tab = Tab(book.analyst, f"/assumptions/{book.draft('Set').pk}/edit/")
    people.set_language(actor=book.analyst, language=now)
    tab.type({"v.stochastic.materiality": "1,250"}).press(list(tab.forms[-1]["buttons"])[-1])
    assert AssumptionVersion.objects.first().assumptions["stochastic"]["materiality"] == meant


def test_the_language_button_leads_back_to_the_page_after_an_error(book):
    tab = Tab(book.analyst, "/segments/new/").type({"name": "Annuities"}).press("Save")
    assert "already has this name" in tab.text
    assert tab.press("Français").address == "/segments/new/"
    page = f"/runs/{book.run().pk}/evidence/"
    refused = tab.client.post("/assumptions/1/approve/", headers={"Referer": f"http://x{page}"})
    assert (refused.status_code, refused.context["address"]) == (403, page)


def test_choosing_another_file_keeps_the_settings_the_cells_and_the_reason(book):
    typed = {"v.quote": "spot", "v.compounding": "continuous", "pasted": "term\trate\n1\t0.05\n"}
    tab = Tab(book.analyst, f"/inputs/new/curve/?replaces={book.curve.pk}").type(typed)
    tab.press("Preview").type({"reason": "Wrong day.", "v.date": "2024-12-31"})
    tab.press("Choose another file")
    assert not Upload.objects.exists()
    assert (held(tab, typed), tab["v.date"]) == (typed, "2024-12-31")
    tab.type({"file": SimpleUploadedFile("right.csv", curve_csv(0.03))})
    tab.press("Preview").press("Save")
    saved = Input.objects.first()
    assert (saved.filename, saved.reason, saved.replaces) == ("right.csv", "Wrong day.", book.curve)
    assert (saved.options["quote"], saved.options["compounding"]) == ("spot", "continuous")


@pytest.mark.parametrize("button", ["Read it again", "Save"])
def test_a_changed_mapping_keeps_the_name_and_what_was_corrected(book, button):
    tab = Tab(book.analyst, f"/inputs/new/liabilities/?replaces={book.liabilities.pk}")
    tab.type({"pasted": "year,amount,Net,Remark\n1,5,4,x\n"}).press("Preview")
    typed = {"name": "Net flows", "reason": "Net of reinsurance."}
    tab.type(typed | {"v.columns.amount": "Remark"}).press(button)
    assert "Save" not in tab.forms[-1]["buttons"]
    tab.type({"v.columns.amount": "Net"}).press("Read it again")
    assert held(tab, typed) == typed


@pytest.mark.parametrize("kind", input_kinds())
def test_each_kind_takes_its_own_template(book, kind):
    tab = Tab(book.analyst, f"/inputs/new/{kind}/?segment={book.segment.pk}")
    template = tab.client.get(f"/inputs/new/{kind}/template/").getvalue()
    tab["file"] = SimpleUploadedFile("template.csv", template)
    for name, value in {"v.quote": "par", "v.compounding": "annual"}.items():
        if tab.forms[-1]["boxes"].get(name) == "":
            tab[name] = value
    tab.press("Preview")
    if "The file states no date" in tab.text:
        assert "Give the date" in tab.press("Save").text
        tab["v.date"] = "2024-12-31"
    assert "Questions about this file" not in tab.text
    tab.press("Save")
    assert Input.objects.get(name="template").kind == kind


@pytest.mark.parametrize("lookup", ["has_key", "contains", "columns", "columns__amount"])
def test_a_query_that_postgresql_refuses_is_refused_on_sqlite_too(lookup):
    with pytest.raises(FieldError, match="stored as text"):
        Input.objects.filter(**{f"options__{lookup}": "x"})


def test_a_long_list_is_saved_whole_and_a_false_count_of_rows_is_refused(book):
    rows = [DesignRow(f"S{number}", 1, long="5%") for number in range(501)]
    form = draft_of(rows)
    sent = QueryDict(urlencode({f"v.{key}": text for key, text in form.typed.items()}))
    assert read_draft(SchemaForm.posted(form.fields, sent)).rows == rows
    tab = Tab(book.analyst, "/assumptions/new/calm/").type({"v.strategy.buy": "9" * 12})
    assert "more rows than it holds" in tab.press("Save the draft").text
