"""Small closes for the tests."""

from tests.simulations.case_runner import calculate

SPOT = {"quote": "spot", "compounding": "annual", "unit": "decimal"}


def csv(header, *rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def curve_file(rates):
    """A flat rate, or rates by term."""
    return csv("term,rate", *(rates.items() if isinstance(rates, dict) else [(1, rates)]))


def close(date, curve=0.04, *, opening=None, files=None, **values):
    """`files` gives each file's content by its key. `opening` is an earlier result."""
    files = {"curve": curve if isinstance(curve, str) else curve_file(curve), **(files or {})}
    if opening is not None:
        files["opening"] = opening.outputs["position"].content
    named = {
        key: {"file": key, **(SPOT if "curve" in key else {}), **values.pop(key, {})}
        for key in files
    }
    return calculate({"kind": "ifrs17", "valuation_date": date, **named, **values}, files)


def pattern(*paid, **options):
    return {"patterns": [{"paid": paid}], **options}


def rows(result, table, **keys):
    return [
        row
        for row in result.tables[table].rows()
        if all(row[key] == value for key, value in keys.items())
    ]


def column(result, table, key, **keys):
    return [row[key] for row in rows(result, table, **keys)]


def notes(result):
    return " ".join(map(str, result.notes))
