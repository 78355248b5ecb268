"""The steps of an approximation that can refuse a case before anything is solved."""

from __future__ import annotations

from simulations.approximation.case import ApproximationCase
from simulations.approximation.roll_forward import require_ageable, require_new_files
from simulations.calm.prechecks import check_history, check_model
from simulations.context import Context


def check_test_history(case: ApproximationCase, context: Context) -> None:
    check_history(case.at_test_date(), context)


def check_roll_forward(case: ApproximationCase, context: Context) -> None:
    model = check_model(case.at_test_date(), context)
    if not case.test:
        return
    if case.test.date != case.valuation_date:
        require_new_files(case, model, context)
    if case.liabilities:
        case.liabilities.read(context, case.valuation_date)
    if case.assets:
        case.assets.read(context, model.classes, case.valuation_date)
    elif case.test.assets:
        require_ageable(model)


def check_full_run(case: ApproximationCase, context: Context) -> None:
    if case.full_run:
        check_model(case, context)
