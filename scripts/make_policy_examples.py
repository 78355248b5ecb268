"""Write the illustrative tables and policies in examples/data. Every value comes from a formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

FOLDER = Path(__file__).resolve().parent.parent / "examples" / "data"
AGES = np.arange(121)


def makeham(a: float, b: float, c: float = 1.115) -> np.ndarray:
    """Annual rates under the force a + b c^x, closed at the last age."""
    rates = -np.expm1(-a - b * c**AGES * (c - 1) / np.log(c))
    rates[-1] = 1
    return rates


MORTALITY = {"M": makeham(0.0003, 7.5e-6), "F": makeham(0.0002, 5e-6)}


def write(name: str, header: Sequence[object], rows: Iterable[Iterable[object]]) -> None:
    lines = [",".join(map(str, row)) for row in (header, *rows)]
    text = "\n".join(["# Illustrative: made by a formula", *lines, ""])
    (FOLDER / name).write_text(text, "utf-8", newline="\n")


def by_age(name: str, ages: np.ndarray, values: np.ndarray, digits: int = 6) -> None:
    write(
        name, ("age", "rate"), ((x, f"{v:.{digits}f}") for x, v in zip(ages, values, strict=True))
    )


def by_issue_age(name: str, ages: range, values: np.ndarray, digits: int, *last: str) -> None:
    years = range(1, values.shape[1] + 1 - len(last))
    rows = ((x, *(f"{v:.{digits}f}" for v in row)) for x, row in zip(ages, values, strict=True))
    write(name, ("age", *years, *last), rows)


def whole_life(rates: np.ndarray, interest: float) -> tuple[np.ndarray, np.ndarray]:
    """The values of an insurance and of an annuity-due, by age."""
    annuity = np.ones(len(rates))
    for age in AGES[-2::-1]:
        annuity[age] += (1 - rates[age]) * annuity[age + 1] / (1 + interest)
    return 1 - annuity * interest / (1 + interest), annuity


def write_tables() -> None:
    by_age("mortality_male.csv", AGES, MORTALITY["M"])
    by_age("mortality_female.csv", AGES, MORTALITY["F"])
    by_age("improvement.csv", AGES, np.interp(AGES, (80, 105), (0.012, 0)), 5)
    working = AGES[18:71]
    by_age("disability_incidence.csv", working, 0.002 * 1.055 ** (working - 25))
    recovery = np.array([0.55, 0.3, 0.15, 0.07]) * (1.3 - working[:, None] / 100)
    by_issue_age("disability_termination.csv", range(18, 71), recovery, 4, "ultimate")
    by_age("renewal_premiums.csv", AGES[20:81], 2_200 * MORTALITY["M"][24:85], 2)
    annuity, issued, years = whole_life(MORTALITY["M"], 0.06)[1], AGES[20:61, None], AGES[1:61]
    reserves = 1 - annuity[issued + years] / annuity[issued]
    by_issue_age("cash_values.csv", range(20, 61), 1000 * reserves * np.minimum(years / 10, 1), 0)


def policy(number: int) -> dict[str, object]:
    """Multiples of irrational numbers spread the policies evenly, with no random generator."""
    draws = iter(number * np.sqrt([2, 3, 5, 7, 11, 13, 17, 19]) % 1)

    def pick(choices: Sequence[Any]) -> Any:
        return choices[int(next(draws) * len(choices))]

    product = pick(["T20"] * 4 + ["T10", "T10", "WL", "WL", "T100", "END", "ANN", "ANN", "DI"])
    sex, months = pick("MF"), pick(range({"T20": 235, "END": 230, "DI": 170}.get(product, 280)))
    age = pick(range(58, 72) if product == "ANN" else range(25, 51))
    size, rates = pick((1, 1, 2, 2, 3, 5)), MORTALITY[sex]
    insurance, annuity = (values[age] for values in whole_life(rates, 0.045))
    benefit, rate = {
        "T20": (200_000, 1.15 * rates[age : age + 20].mean()),
        "T10": (200_000, 1.15 * rates[age : age + 10].mean()),
        "WL": (50_000, 1.2 * insurance / annuity),
        "T100": (50_000, 0.95 * insurance / annuity),
        "END": (20_000, 0.037),
        "ANN": (3_000, 0),
        "DI": (18_000, 0.016 * 1.04 ** (age - 25)),
    }[product]
    issued = (np.datetime64("2024-12") - months).astype("datetime64[D]") + number % 28
    row = {
        "id": f"P{number:04}",
        "product": product,
        "sex": sex,
        "issue_date": issued,
        "issue_age": age,
        "benefit": benefit * size,
        "annual_premium": round(benefit * size * rate + 60 * (rate > 0)),
        "frequency": 12 if product == "ANN" else pick((12, 12, 1)),
        "province": pick(("ON", "ON", "ON", "QC", "QC", "BC", "AB", "NS")),
    }
    if product == "ANN":
        row |= {"guarantee": 5 * (number % 3), "indexation": "2%" if number % 4 == 0 else ""}
        if number % 5 < 2:
            row |= {"joint_sex": "MF"[sex == "M"], "joint_age": age - 2, "survivor_share": "60%"}
    if product == "DI" and number % 23 == 0 and months > 30:
        row["disabled_on"] = "2023-06-15"
    return row


def write_policies() -> None:
    rows = [policy(number) for number in range(1, 601)]
    rows[-1]["issue_date"] = "2025-01-15"
    header = [*policy(1), "guarantee", "indexation", "joint_sex", "joint_age", "survivor_share"]
    header = list(dict.fromkeys([*header, "disabled_on"]))
    write("policies.csv", header, ([row.get(key, "") for key in header] for row in rows))


if __name__ == "__main__":
    write_tables()
    write_policies()
