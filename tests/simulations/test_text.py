import datetime as dt

import pytest

from calmweb.languages import get_language
from simulations.stochastic.streams import GENERATOR
from simulations.text import date_and_time, speaking, translated


@pytest.mark.parametrize(
    ("hour", "minute", "english", "french"),
    [
        (14, 28, "2024-12-31 14:28", "31 déc. 2024 à 14 h 28"),
        (9, 5, "2024-12-31 09:05", "31 déc. 2024 à 9 h 05"),
        (0, 0, "2024-12-31 00:00", "31 déc. 2024 à 0 h 00"),
    ],
)
def test_a_time_is_written_as_each_language_does(hour, minute, english, french):
    at = dt.datetime(2024, 12, 31, hour, minute, tzinfo=dt.UTC)
    assert date_and_time(at) == english
    with speaking(get_language("fr")):
        assert date_and_time(at).replace("\N{NO-BREAK SPACE}", " ") == french


def test_the_generator_is_stored_in_english_and_shown_in_french():
    assert translated(GENERATOR) == "SFC64 with Box-Muller normals, version 1"
    with speaking(get_language("fr")):
        assert translated(GENERATOR) == "SFC64 avec lois normales de Box-Muller, version 1"
