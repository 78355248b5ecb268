import pytest

from simulations.mortality.lives import lives_of, words_in_name
from valuation.exports.names import safe_name


@pytest.mark.parametrize(
    ("text", "sex", "smoker"),
    [
        ("1997-04 CIA - Male Nonsmoker, ANB", "male", "non-smoker"),
        ("Female Non-Smoker", "female", "non-smoker"),
        ("qx_FemaleSmoker", "female", "smoker"),
        ("Hommes non-fumeurs", "male", "non-smoker"),
        ("Femmes fumeuses", "female", "smoker"),
        ("CIA9704 MNS", "male", "non-smoker"),
        ("Males and females, smokers and non-smokers", None, None),
        ("1980 CSO Table B (80% Male Blend) Smoker", None, "smoker"),
        ("Unisex, from the male table", None, None),
        ("Management's table", None, None),
    ],
)
def test_a_table_says_whom_it_describes(text, sex, smoker):
    lives = lives_of(text)
    assert (lives.sex, lives.smoker) == (sex, smoker)


def test_a_header_is_more_specific_than_a_title():
    lives = lives_of("Female", "Non-smokers, male and female")
    assert (lives.sex, lives.smoker) == ("female", "non-smoker")
    assert lives_of("Unisex", "Derived from the male table").sex is None


@pytest.mark.parametrize(
    ("name", "sex"),
    [("male_nonsmoker", "male"), ("Femmes (à 80%) 2015", "female"), ("q" * 70 + " male", None)],
)
def test_a_name_says_the_same_on_a_server_and_in_a_bundle(name, sex):
    names = (f"men/{name}.csv", f"{name}-12.csv", f"inputs/table/{safe_name(name + '.csv')}")
    (lives,) = {lives_of(words_in_name(one)) for one in names}
    assert lives.sex == sex
