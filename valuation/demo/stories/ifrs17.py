"""Two IFRS 17 year ends on built curves, the second opening from the first."""

from typing import Any

from valuation.demo.builder import EXAMPLES, Demo
from valuation.services.runs import outputs

ORDER = 60


def load(demo: Demo) -> None:
    segment = demo.segment("Property and casualty", "Automobile, liability and property claims.")
    method: dict[str, Any] = {"kind": "ifrs17_curve"}
    curve_basis = demo.approved("Bottom-up discount curves", method)
    case = demo.example("ifrs17-first-close.toml", segment, without=["curve"])
    # The built curves hold the premium, so only the risk-free past curves need it added.
    past = b"".join((EXAMPLES / "data/ifrs17_risk_free.csv").read_bytes().splitlines(True)[:-2])
    case |= {
        "past_curves": demo.input(
            "curve", "past_curves.csv", past, {"quote": "par", "compounding": "annual"}
        ).pk,
        "past_premium": case["premium"]["incurred"],
        "premium": {"incurred": 0.0, "coverage": 0.0},
    }
    basis = demo.approved("Claims discounting", case)
    for year in (2023, 2024):
        date, name = f"{year}-12-31", f"ifrs17_market_{year}.csv"
        content = (EXAMPLES / "data" / name).read_bytes()
        dated = {
            "valuation_date": date,
            "market": demo.input("market_yields", name, content, {"date": date}).pk,
        }
        built = demo.run(f"Discount curves {year}", curve_basis, method | dated)
        curve = outputs.save_output(actor=demo.analyst, run=built, key="incurred")
        case |= dated | {"curve": curve.pk}
        close = demo.run(f"Year end {year}", basis, case, segment, official=True)
        case["opening"] = close.saved_outputs.get(source_output="position").pk
    hybrid = demo.example("ifrs17_curve.toml")
    demo.run("Hybrid curves 2024", demo.approved("Hybrid discount curves", hybrid), hybrid)
