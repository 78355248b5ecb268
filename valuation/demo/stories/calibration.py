"""A rate model fitted from history, which passes, and published parameters that narrowly fail."""

from valuation.demo.builder import Demo

ORDER = 20
# CIA document 209122, Annex B, as annual parameters.
ANNEX_B = {"form": "cir", "mean": 0.0677, "reversion": 0.0528, "volatility": 0.0362345}


def load(demo: Demo) -> None:
    case = demo.example("estimation.toml")
    demo.run("Long rate estimated from history", demo.approved("Rate estimation", case), case)

    case = demo.example("fit.toml")
    demo.run("Fit to the 2021 criteria", demo.approved("Rate model to fit", case), case)

    passing = demo.example("calibration.toml")
    case = passing | {"criteria": "cia-2009", "model": {"long": ANNEX_B}}
    demo.run("Annex B against the 2009 criteria", demo.approved("Annex B model", case), case)
    # The model, count and seed of the example valuation, whose page then links to this run.
    demo.run("Calibration to the 2021 criteria", demo.approved("Rate model", passing), passing)
