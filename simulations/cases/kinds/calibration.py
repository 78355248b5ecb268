"""Test a stochastic rate model, or another generator's scenarios, against calibration criteria."""

from __future__ import annotations

from simulations.calibration.case import CalibrationAssumptions, CalibrationCase
from simulations.calibration.report import calculate, check_scenarios
from simulations.cases.kind import Kind, Template
from simulations.text import _

_TEMPLATE = Template(
    about=_(
        "A rate model that was fitted to the 2021 criteria. Its parameters are a starting "
        "point, and are not prescribed."
    ),
)
KIND = Kind(
    name="calibration",
    title=_("Calibration"),
    description=_(
        "Test a stochastic interest rate model, or imported scenarios, against the CIA's criteria."
    ),
    case=CalibrationCase,
    assumptions=CalibrationAssumptions,
    calculate=calculate,
    prechecks=(check_scenarios,),
    template=_TEMPLATE,
    headline="criteria_passed",
    headline_label=_("Criteria passed"),
    values_segment=False,
    tool=True,
    calibrates=True,
    method=(
        _(
            "The model is projected monthly from each opening curve of the criteria, all on the "
            "same random numbers. Rates are bond-equivalent yields. A percentile is linear between "
            "the two scenarios nearest to it."
        ),
        _(
            "A left-tail percentile must be at most its criterion, and a right-tail percentile at "
            "least its criterion. The margin is the distance on the passing side. It is marked if "
            "it is within sampling error, at 95% confidence. A criterion whose opening rate or "
            "horizon the scenarios lack is not tested, and does not count as passed."
        ),
        _(
            "Mean reversion is judged by the model's parameter. For imported scenarios, and for a "
            "long rate with a floor, it is judged by the quartile procedure of CIA document "
            "221065, Annex A, for both low and high rates."
        ),
    ),
    order=30,
)
