import gettext
import subprocess
import sys

import pytest

from calmweb.languages import compile_django_catalogs, get_language
from calmweb.translation.__main__ import main
from calmweb.translation.check import problems
from calmweb.translation.edit import fill, update
from calmweb.translation.extract import extract, needed_texts
from calmweb.translation.released import pin_messages
from simulations.text import ENGLISH, _, speaking

SOURCES = {
    "simulations/engine.py": """
from simulations.text import _
_("Gap: {gap:money} " "in {what}", gap=1, what=_("Term"))
""",
    "valuation/views.py": """
from django.utils.translation import ngettext, pgettext_lazy as said
ngettext("%(n)s run", "%(n)s runs", 2)
f"{said('verb', 'Run')}"
""",
    "templates/page.html": """
  {% include "x.html" with title=_("Term") %} {% translate "Top 5%" %}
    {% blocktranslate trimmed %}<b>{{ name }}</b>'s
 draft{% endblocktranslate %} {# _("Comment") #}
""",
}
FRENCH = {
    "Gap: {gap:money} in {what}": "Écart : {gap:money} d'{what}",
    "Term": "Échéance",
    "%(n)s run || %(n)s runs": "%(n)s calcul || %(n)s calculs",
    "Run  [context: verb]": "Calculer",
    "Top 5%%": "Premiers 5 %%",
    "<b>%(name)s</b>'s draft": "Ébauche de <b>%(name)s</b>",
}


@pytest.fixture
def project(tmp_path):
    for name, source in SOURCES.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(source, "utf-8")
    return tmp_path


def translate(root, area, paths, french=FRENCH):
    waiting = [line.split(" ", 1) for line in update(root, area, paths)]
    return fill(root, area, [f"{code} {french[text]}" for code, text in waiting if text in french])


@pytest.fixture
def translated(project):
    assert translate(project, "engine", ["simulations"]) == []
    assert translate(project, "web", ["valuation", "templates"]) == []
    return project


def test_every_marked_text_is_found_and_is_untranslated_at_first(project):
    assert needed_texts(project)["Term"].locations == [
        ("simulations/engine.py", 3),
        ("templates/page.html", 2),
    ]
    files = extract(project).phrases[None, "Term"].files
    assert files == ["simulations/engine.py", "templates/page.html"]
    assert len(problems(project)) == len(FRENCH)
    assert main(["check"], project) == 1


def test_a_translated_project_passes_and_holds_each_text_once(translated):
    assert main(["check"], translated) == 0
    assert "Term" not in (translated / "locale/fr/web.po").read_text("utf-8")


def test_the_engine_speaks_french(translated):
    with speaking(get_language("fr-ca", translated)):
        text = str(_("Gap: {gap:money} in {what}", gap=12345.0, what=_("Term")))
    assert text == "Écart\xa0: 12\xa0345 d’Échéance"
    assert get_language("en", translated) is ENGLISH


def test_the_compiled_catalogue_has_plurals_and_contexts(translated):
    folder = compile_django_catalogs(translated / "home", translated)
    catalogue = gettext.translation("django", folder, ["fr_CA"])
    plurals = [catalogue.ngettext("%(n)s run", "%(n)s runs", n) for n in (0, 1, 2)]
    assert plurals == ["%(n)s calcul", "%(n)s calcul", "%(n)s calculs"]
    assert catalogue.pgettext("verb", "Run") == "Calculer"
    assert catalogue.gettext("Top 5%%") == "Premiers 5\xa0%%"


@pytest.mark.parametrize(
    ("english", "french", "reason"),
    [
        ("Gap: {gap:money} in {what}", "{gap} {what}", "missing {gap:money}"),
        ("Term", "{terme}", "unexpected {terme}"),
        ("Term", "Terme {", "unmatched brace"),
        ("Top 5%%", "Premiers 5 %", "must be doubled"),
        ("%(n)s run || %(n)s runs", "%(n)s calculs", "a singular and a plural"),
        ("<b>%(name)s</b>'s draft", "<b>%(nom)s", "missing %(name)s, </b>"),
    ],
)
def test_a_translation_that_would_break_is_refused(project, english, french, reason):
    (refusal,) = translate(project, "all", ["."], {english: french})
    assert reason in refusal
    files = extract(project).phrases[None, "Term"].files
    assert files == ["simulations/engine.py", "templates/page.html"]
    assert len(problems(project)) == len(FRENCH)


def test_faults_edited_into_a_catalogue_are_found(translated):
    engine = translated / "locale/fr/engine.po"
    text = engine.read_text("utf-8")
    engine.write_text(text.replace("d’{what}", ""), "utf-8")
    assert problems(translated) == ["engine.po: missing {what}: 'Gap: {gap:money} in {what}'"]
    engine.write_text(text.replace('msgid "Term"', '#, fuzzy\nmsgid "Term"'), "utf-8")
    assert problems(translated) == ["simulations/engine.py: untranslated: 'Term'"]


def test_obsolete_and_conflicting_entries_are_found_and_tidied(translated):
    (translated / "locale/fr/other.po").write_text(
        'msgid "Term"\nmsgstr "Terme"\n\nmsgid "Gone"\nmsgstr "Parti"\n', "utf-8"
    )
    assert problems(translated) == [
        "other.po: translated differently in engine.po: 'Term'",
        "other.po: obsolete: 'Gone'",
    ]
    main(["tidy"], translated)
    assert problems(translated) == []
    assert get_language("fr", translated).translate("Term") == "Échéance"


def test_moving_a_module_changes_no_catalogue(translated):
    def catalogues():
        return [path.read_bytes() for path in sorted(translated.glob("locale/fr/*.po"))]

    before = catalogues()
    (translated / "valuation/views.py").rename(translated / "simulations/moved.py")
    main(["tidy"], translated)
    assert catalogues() == before


def test_a_reworded_plural_is_to_be_translated_again(translated):
    source = translated / "valuation/views.py"
    source.write_text(source.read_text().replace("runs", "more runs"))
    assert problems(translated) == ["valuation/views.py: untranslated: '%(n)s run'"]
    assert (
        translate(translated, "web", [], {"%(n)s run || %(n)s more runs": "%(n)s || %(n)s"}) == []
    )
    assert problems(translated) == []


def test_a_released_message_keeps_its_french_once_the_source_drops_it(translated):
    pin_messages(translated, "1.0.0")
    for name in SOURCES:
        (translated / name).unlink()
    main(["tidy"], translated)
    assert problems(translated) == []
    french = get_language("fr", translated).translate
    assert french("Gap: {gap:money} in {what}") == "Écart\xa0: {gap:money} d’{what}"
    # Only a page said this, so nothing stored holds it.
    assert french("Top 5%%") == "Top 5%%"

    (translated / "locale/fr/engine.po").unlink()
    assert "locale/released/1.0.0.pot: untranslated: 'Term'" in problems(translated)


def test_marks_that_cannot_work_are_problems(translated):
    (translated / "templates/late.html").write_text('{{ _("5%") }}')
    (translated / "simulations/late.py").write_text('_(f"Year {year}")')
    assert problems(translated) == [
        "simulations/late.py:1: assembled before translation; use a literal",
        "templates/late.html: _() would print % twice; use the translate tag: '5%'",
    ]


def test_django_finds_each_text_of_a_template_in_the_compiled_catalogue(translated):
    # In its own process, since Django's settings and catalogues are global.
    script = """
import sys, django
from django.conf import settings
settings.configure(LOCALE_PATHS=[sys.argv[1]], LANGUAGE_CODE="fr-ca")
django.setup()
from django.template import Context, Engine
engine = Engine(builtins=["django.templatetags.i18n"], loaders=[
    ("django.template.loaders.locmem.Loader", {"x.html": "{{ title }}"})])
page = engine.from_string(sys.argv[2]).render(Context({"name": "<i>"}))
sys.stdout.buffer.write(page.encode())
"""
    folder = compile_django_catalogs(translated / "home", translated)
    command = [sys.executable, "-c", script, folder, SOURCES["templates/page.html"]]
    page = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    assert " ".join(page.split()) == "Échéance Premiers 5 % Ébauche de <b>&lt;i&gt;</b>"
