"""The combinations of approach and method that a close accepts."""

import itertools

from simulations.cases.validation import validate
from simulations.errors import InputError
from simulations.ifrs17.claims.finance_settings import Finance

METHODS = ("constant_curve", "spot", "expectations")
CURRENT = ("none", "average_maturity", "single_claim", "accident_year")
LOCKING = ("initial_recognition", "average_claim_date", "weighted_average")
ACCOUNTING = ({"approach": 1}, {"approach": 2}, {"approach": 3}, {"approach": 3, "oci": True})


def is_allowed(choices):
    try:
        validate(Finance, choices)
    except InputError:
        return False
    return True


ALLOWED = [
    choices
    for accounting, method, current, locking in itertools.product(
        ACCOUNTING, METHODS, CURRENT, LOCKING
    )
    if is_allowed(
        choices := accounting
        | {"unwinding": method, "current_claims": current, "locked_in": locking}
    )
    and (choices["approach"] != 1 or locking == "average_claim_date")
]
