import pytest

from simulations.scenarios.scenario_file import ScenarioFile
from tests.simulations.case_runner import context_with


@pytest.mark.parametrize(
    ("first", "second", "count", "doubted"),
    [
        ("Taux élevés", "Taux\xa0élevés", 1, False),
        ("Taux élevés", "Taux eleves", 2, True),
        ("Choc d'avril", "Choc d’avril", 2, True),
        ("Low-long", "Low long", 2, True),
        ("Shift +100", "Shift -100", 2, False),
        ("Up 1.5", "Up 15", 2, False),
    ],
)
def test_names_that_are_nearly_the_same(first, second, count, doubted):
    text = f"scenario,year,short,long\n{first},1,5%,6%\n{second},5,7%,8%\n"
    context = context_with({"s.csv": text})
    assert len(ScenarioFile(file="s.csv").read(context)) == count
    assert [doubt.code for doubt in context.doubts] == [f"name:{second}"] * doubted
