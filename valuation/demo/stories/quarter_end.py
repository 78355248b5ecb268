"""Designed scenarios in a taxed valuation, and a roll-forward validated against a full one."""

from simulations.scenarios.design_rows import DesignRow
from simulations.scenarios.scenario_file import DesignFile, design_csv
from simulations.scenarios.templates import movement
from valuation.demo.builder import Demo

ORDER = 20
DESIGNS = [
    *movement("parallel", "Up 150", 0.015, 2),
    *movement("parallel", "Down 100", -0.01, 2),
    *movement("steepening", "Steeper", 0.015, 3),
    *movement("flattening", "Inverted", 0.015, 3),
    DesignRow("Long slump", 2, "0.25%", "0.5 opening", "200%"),
    DesignRow("Long slump", 12, "0.25%", "previous", "100%"),
    DesignRow("Long slump", 25, "opening", "opening"),
]
TAX = {"rate": 0.265, "share": 1.04, "exempt_income": 0.02, "alternative_rate": 0.0002}


def load(demo: Demo) -> None:
    segment = demo.segment("Structured settlements", "Rolled forward between full valuations.")
    case = demo.example("approximation.toml", segment)
    version = demo.approved("Quarter-end approximation", case)
    demo.run("September rolled forward to December", version, case, segment)

    designs = demo.input(DesignFile.kind, "stress_tests.csv", design_csv(DESIGNS).encode(), {})
    full = demo.example("calm.toml", segment)
    full = {key: value for key, value in full.items() if key not in ("model", "stochastic")}
    full |= {"scenarios": {"set": "cia-2010", "design": designs.pk}, "tax": TAX}
    version = demo.approved("Settlements with tax and stress tests", full)
    demo.run("Year end 2024, with tax", version, full, segment, official=True)
