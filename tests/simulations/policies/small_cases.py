"""Project a few policies on tables simple enough to have closed forms."""

from tests.simulations.case_runner import calculate

Q = 0.02
INTEREST = 0.05
V = 1 / (1 + INTEREST)
MARGINS = (
    "mortality",
    "annuitant_mortality",
    "incidence",
    "termination",
    "expense",
    "other",
    "lapse",
)


def by_age(rate, ages=range(121)):
    values = (rate(age) if callable(rate) else rate for age in ages)
    return "age,rate\n" + "".join(
        f"{age},{value!r}\n" for age, value in zip(ages, values, strict=True)
    )


def policy_file(policies):
    common = {"product": "P", "sex": "M", "duration_months": 0, "issue_age": 40}
    common |= {"benefit": 1000, "premium": 0}
    rows = [{"id": n, **common, **policy} for n, policy in enumerate(policies, 1)]
    header = list(dict.fromkeys(key for row in rows for key in row))
    lines = [header, *([row.get(key, "") for key in header] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def case_and_files(product, *policies, margins=None, files=None, table=None, **values):
    """One product, "P". Every margin is zero unless it is given."""
    mortality = {"table": {"file": "q.csv"}, **(table or {})}
    case = {
        "kind": "policies",
        "valuation_date": "2024-12-31",
        "policies": {"file": "policies.csv"},
        "interest": INTEREST,
        "inflation": 0,
        "products": [{"name": "P", **product}],
        "tables": [
            {"use": "insurance", **mortality},
            {"use": "annuity", **mortality},
            {"use": "incidence", "table": {"file": "incidence.csv"}},
            {"use": "termination", "table": {"file": "termination.csv"}},
        ],
        "margins": {name: {"margin": (margins or {}).get(name, 0)} for name in MARGINS},
        **values,
    }
    return case, {
        "policies.csv": policy_file(policies or [{}]),
        "q.csv": by_age(Q),
        **(files or {}),
    }


def project(product, *policies, **options):
    return calculate(*case_and_files(product, *policies, **options))


def monthly(result, key, basis="best_estimate"):
    table = result.tables["monthly_cash_flows"]
    return table[key][table["basis"] == basis]


def annuity_due(factor, years):
    """1 a year, paid monthly in advance, where `factor` is a year's survival and discount."""
    return (1 - factor**years) / (1 - factor ** (1 / 12)) / 12


def term_insurance(q, years):
    """1 at the end of the month of death, under a constant force."""
    return 12 * (1 - (1 - q) ** (1 / 12)) * V ** (1 / 12) * annuity_due((1 - q) * V, years)
