import pytest

from simulations.scenarios.design_rows import DesignRow
from simulations.scenarios.templates import ultimate_rate_template
from valuation.models import Input
from valuation.services.data import designs

ROWS = [DesignRow("Up", 2.5, "opening + 1%", "", "150%", whole_curve=True)]


def typed(response, **changes):
    """What the browser would send back from a page of the editor."""
    layouts = (response.context[name] for name in ("draft", "addition", "view"))
    values = {c.name: c.text for layout in layouts for c in layout.root.walk() if c.key}
    return values | {f"v.{key.replace('__', '.')}": text for key, text in changes.items()}


def add(client, response, **choices):
    return client.post("/scenarios/new/", typed(response, **choices) | {"add_scenario": "yes"})


@pytest.fixture
def editor(sign_in, analyst):
    return sign_in(analyst)


@pytest.fixture
def saved(analyst):
    return designs.save_design(actor=analyst, name="Stresses", rows=ROWS)


def test_what_is_added_is_what_is_saved(editor):
    page = add(editor, editor.get("/scenarios/new/"), movement="template")
    page = add(editor, page, movement="parallel", size="-50", year="3")
    page = add(editor, page)
    editor.post("/scenarios/new/", typed(page) | {"name": "Mine", "save": "yes"})
    *template, first, second = designs.rows_of(Input.objects.get())
    assert template == ultimate_rate_template()
    assert first == DesignRow("Parallel -50 bp", 3, *["opening - 50 bp"] * 2, whole_curve=True)
    assert second.scenario == "Parallel -50 bp (2)"


def test_added_spreads_stay_between_half_and_double(editor):
    page = add(editor, editor.get("/scenarios/new/"), movement="spreads", share="250")
    assert [control.key for control in page.context["addition"].faulty] == ["share"]
    assert not page.context["charts"]


def test_only_designed_scenarios_link_to_the_editor(editor, saved, book):
    for one, linked in ((saved, True), (book.curve, False)):
        assert (f"/scenarios/{one.pk}/edit/" in editor.get(one.get_absolute_url()).text) == linked


def test_saving_again_makes_a_version_and_keeps_the_first(editor, saved):
    address = f"/scenarios/{saved.pk}/edit/"
    sent = typed(editor.get(address)) | {"name": "Stresses", "save": "yes"}
    assert editor.post(address, sent).context["form"].errors.keys() == {"reason"}
    editor.post(address, sent | {"reason": "Unchanged"})
    second = Input.objects.get(replaces=saved)
    assert (second.version, second.sha256) == (2, saved.sha256)
    stale = editor.post(address, sent | {"reason": "From an old tab"})
    assert "already" in stale.content.decode()
    assert editor.get("/scenarios/").content.decode().count("Stresses v") >= 2


@pytest.mark.parametrize(
    ("key", "text"),
    [("nodes.1.short", "4"), ("nodes.1.year", "soon"), ("nodes.1.year", "0"), ("name", "")],
)
def test_a_mistake_shows_beside_its_cell_and_saves_nothing(editor, saved, key, text):
    sent = typed(editor.get(f"/scenarios/new/?copy={saved.pk}")) | {f"v.scenarios.1.{key}": text}
    assert editor.post("/scenarios/new/", sent | {"preview": "yes"}).context["left_out"]
    page = editor.post("/scenarios/new/", sent | {"name": "Copy", "save": "yes"})
    assert [control.key for control in page.context["draft"].faulty] == [f"scenarios.1.{key}"]
    assert Input.objects.count() == 1


def test_an_empty_set_is_not_saved(editor):
    page = editor.post("/scenarios/new/", {"name": "Nothing", "save": "yes"})
    assert "Add at least one scenario." in page.content.decode()


def test_the_charts_start_from_the_chosen_curve(editor, saved, demo):
    options = {"quote": "par", "compounding": "annual"}
    demo.input("curve", "flat.csv", b"term,rate\n1,7%\n30,7%\n", options)
    long, short = editor.get(f"/scenarios/{saved.pk}/edit/").context["charts"]
    assert (long.series[0].y[-1], short.series[0].y[-1]) == pytest.approx((0.07, 0.08))
