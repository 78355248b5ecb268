"""A French adjective agrees with its label, so two labels can share one only by luck."""

from collections import defaultdict

from calmweb.languages import get_language
from simulations.cases.fields import fields_of
from simulations.cases.kind import all_kinds, input_kinds
from simulations.text import in_context, speaking, text_from_json, text_to_json
from simulations.variants import family_of

# Each is a noun or a name, or has been read under every label that offers it.
SHARED = {
    *("A", "AA", "AAA", "Année", "Années", "BBB", "Fédérale"),
    *("Indifférent", "Mois", "Provinciale", "Semestre", "Trimestre", "Trimestres"),
}


def offered():
    """The French labels under which each choice of one word is offered."""
    labels, seen = defaultdict(set), set()
    waiting = [*(kind.case for kind in all_kinds()), *input_kinds().values()]
    while waiting:
        if (schema := waiting.pop()) in seen:
            continue
        seen.add(schema)
        waiting += family.variants.values() if (family := family_of(schema)) else ()
        for field in fields_of(schema).values():
            waiting += [field.section] if field.section else []
            for choice in field.setting.choices.values() if field.setting else ():
                if str(choice).isalpha():
                    labels[str(choice)].add(str(field.setting.label))
    return labels


def test_a_choice_agrees_with_each_label_that_offers_it():
    with speaking(get_language("fr")):
        labels = offered()
    assert labels["Annuel"] == {"Intervalle de projection"}
    assert labels["Annuelle"] == {"Capitalisation"}
    assert labels["Brute"] == {"Base"}
    shared = {choice for choice, under in labels.items() if len(under) > 1}
    assert shared <= SHARED, "If it is an adjective, mark it with in_context."


def test_a_context_is_stored_and_falls_back_to_the_plain_word():
    stored = text_from_json(text_to_json(in_context("step", "Annual")))
    assert str(stored) == "Annual"
    with speaking(get_language("fr")):
        assert (str(stored), str(in_context("other", "Annual"))) == ("Annuel", "Annuelle")
