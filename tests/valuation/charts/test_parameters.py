from simulations.stochastic.sections import RateModel, parameter_table
from valuation.charts.parameters import parameter_grid


def test_each_parameter_is_shown_in_its_own_unit_with_the_same_decimals():
    long = {"form": "cir", "mean": 0.06105, "reversion": 0.03066, "volatility": 0.0329}
    grid = parameter_grid(parameter_table(RateModel(preset="custom", long=long)))
    assert [cell.text for _name, (cell,) in grid.rows] == ["6.10500%", "0.03066", "3.29000%"]
