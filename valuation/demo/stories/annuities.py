"""Payout annuities valued at four quarter ends, with a change of assumptions awaiting approval."""

from valuation.demo.builder import EXAMPLES, Demo

ORDER = 0
# How far each earlier quarter's curve lies above the year end's.
EARLIER_CURVES = {"2024-03-31": 0.0020, "2024-06-30": 0.0030, "2024-09-30": -0.0015}


def shifted_curve(shift: float) -> bytes:
    header, *lines = (EXAMPLES / "data/curve.csv").read_text("utf-8").split()
    rows = (line.split(",") for line in lines)
    return "\n".join([header, *(f"{t},{float(rate) + shift:.5f}" for t, rate in rows)]).encode()


def load(demo: Demo) -> None:
    segment = demo.segment("Payout annuities", "A closed block backed by government bonds.")
    case = demo.example("calm.toml", segment)
    version = demo.approved("Annuity basis", case)
    for date, shift in EARLIER_CURVES.items():
        options = {"quote": "par", "compounding": "annual", "date": date}
        curve = demo.input("curve", f"curve_{date}.csv", shifted_curve(shift), options)
        quarter = case | {"valuation_date": date, "curve": curve.pk}
        demo.run(f"Quarter {int(date[5:7]) // 3} of 2024", version, quarter, segment, official=True)
    demo.run("Year end 2024", version, case, segment, official=True)
    demo.proposed(version, {"stochastic.cte": 75}, "Move up the range, for the longer cash flows.")
