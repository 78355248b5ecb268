import datetime as dt

import pytest

from calmweb.languages import get_language
from calmweb.retelling import retold
from simulations.text import _, speaking

FRENCH = get_language("fr")
MESSAGES = [
    _("Your role does not allow this."),
    _("{output} (run {number})", output=_("Closing position"), number=1204),
    _("{label}: {amount:money}", label=_("Mortality"), amount=-12.5),
    _(
        "The data are the same as in {name}, as at {old:date}. They were taken to be as "
        "at {date:date}.",
        name="Total",
        old=dt.date(2024, 8, 1),
        date=dt.date(2024, 12, 31),
    ),
    _(
        "That run failed these checks: {checks}.",
        checks=[_("Median"), _("Mortality")],
    ),
    _("{label}: {amount:money}", label=_("Change since the last close"), amount=741105.0),
    _(
        "This run rests on {run}. That run used {change}",
        run="#1 Annuities",
        change=_(
            "{name}, which has since been corrected by {correction}: {reason}",
            name="Flows v1",
            correction="Flows v2",
            reason="That run was a trial.",
        ),
    ),
    _("{doubt} This was confirmed.", doubt=_("That run was a trial.")),
]


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: message.template[:30])
def test_what_was_written_in_one_language_reads_as_the_other_would_write_it(message):
    english = message.english()
    with speaking(FRENCH):
        french = str(message)
        assert str(retold(english)) == french != english
    assert str(retold(french)) == english


@pytest.mark.parametrize("text", ["Rate of our own", "From here to there", "", "2024-13-45 x"])
def test_a_text_that_the_product_never_wrote_is_left_alone(text):
    assert retold(text) == text
