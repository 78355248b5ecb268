"""Messages as screens word them. Scripts need a setting's key, and people need its label.

The wording is chosen when a message is shown, so it also applies to those that are stored.
"""

from __future__ import annotations

from dataclasses import replace

from simulations.text import Language, _

_NOT_A_SETTING = _("There is no such setting here. Open the page again.")
_FOR_SCRIPTS_AND_SCREENS = (
    # `Problem.described`, with and without a label.
    (_("{key}"), _("{label}")),
    (_("{key}: {problem}"), _("{problem}")),
    (
        _("{cause} Set the option “{key}” to one of: {choices}."),
        _("{cause} To answer this, open the file's page and map it again."),
    ),
    (_("Unknown key. Expected one of {keys}."), _NOT_A_SETTING),
    (_("Unknown key. Did you mean “{key}”?"), _NOT_A_SETTING),
    (_("This is not chosen at submission. Expected one of {keys}."), _NOT_A_SETTING),
    (
        _("Set “criteria” to “own” to use this table."),
        _("Choose “My own table” as the criteria to use this table."),
    ),
    (
        _("Choose “own” to give criteria of your own."),
        _("Choose “Enter my own” to give criteria of your own."),
    ),
    (
        _("An index level is above zero. For returns, set the option “values”."),
        _("An index level is above zero. For returns, choose “Monthly returns” as the values."),
    ),
    (
        _(
            "The triangle for “{segment}” gives no development factor at {ages:index} months,"
            " because the payments there add up to zero or less ({zeros:rate} of its cells are"
            " zero). Select a factor for each of these ages, or enter a pattern and supply the"
            " unpaid claims, or leave the segment out with the file's option “without”."
        ),
        _(
            "The triangle for “{segment}” gives no development factor at {ages:index} months,"
            " because the payments there add up to zero or less ({zeros:rate} of its cells are"
            " zero). Select a factor for each of these ages, or enter a pattern and supply the"
            " unpaid claims, or map the file again and leave the segment out."
        ),
    ),
)
ON_SCREEN = {script.template: screen.template for script, screen in _FOR_SCRIPTS_AND_SCREENS}


def for_screens(language: Language) -> Language:
    return replace(language, translate=lambda text: language.translate(ON_SCREEN.get(text, text)))
