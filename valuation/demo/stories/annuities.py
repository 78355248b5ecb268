"""Payout annuities valued at four quarter ends, with a change of assumptions awaiting approval."""

import pandas as pd

from valuation.demo.builder import EXAMPLES, Demo

ORDER = 0
# How far each earlier quarter's curve lies above the year end's.
EARLIER_CURVES = {"2024-03-31": 0.0020, "2024-06-30": 0.0030, "2024-09-30": -0.0015}
# How much of the block is paid out in a quarter.
RUN_OFF = 0.01


def larger(name: str, quarters: int) -> bytes:
    """The year end's file as it might have been some quarters before."""
    table = pd.read_csv(EXAMPLES / f"data/{name}.csv", dtype=str)
    for column in {"amount", "par", "book_value"}.intersection(table):
        table[column] = (table[column].astype(float) / (1 - RUN_OFF) ** quarters).round(-2)
    return table.to_csv(index=False, lineterminator="\n").encode()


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
        number = int(date[5:7]) // 3
        for kind, name in (("liabilities", "annuity_liabilities"), ("assets", "bonds")):
            content = larger(name, 4 - number)
            quarter[kind] = demo.input(
                kind, f"{name}_{date}.csv", content, {"date": date}, segment
            ).pk
        demo.run(f"Quarter {number} of 2024", version, quarter, segment, official=True)
    demo.run("Year end 2024", version, case, segment, official=True)
    demo.proposed(version, {"stochastic.cte": 75}, "Move up the range, for the longer cash flows.")
