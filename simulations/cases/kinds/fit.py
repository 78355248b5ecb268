"""Find the parameters nearest to the user's that pass the calibration criteria."""

from __future__ import annotations

from simulations.calibration.fitting import fit
from simulations.calibration.search import Search
from simulations.calibration.settings import CriteriaChoice
from simulations.cases.kind import Case, Kind
from simulations.context import Context
from simulations.errors import refuse
from simulations.results import Proposal, Result, merged
from simulations.settings import setting
from simulations.stochastic.sections import RateModel, Sampling
from simulations.text import _
from simulations.units import Unit

# With fewer, a tail percentile rests on a handful of scenarios. With more, the fit takes an hour.
_FEWEST, _MOST = 1_000, 100_000


class FitAssumptions(CriteriaChoice):
    model: RateModel = setting(
        _("Starting model"), help=_("The fit keeps its form and its floors, and moves the rest.")
    )
    stochastic: Sampling = setting(
        _("Scenarios"), Sampling(), help=_("The size of the runs that the model must pass.")
    )
    room: float = setting(
        _("Room for sampling error"),
        3.0,
        help=_("The margin wanted on every criterion, in standard errors."),
        unit=Unit.NUMBER,
        ge=0,
        le=10,
        advanced=True,
    )
    margin_weight: float = setting(
        _("Weight on the mean margin"),
        1.0,
        help=_(
            "At 0 the fit only seeks the nearest parameters that pass. Higher values go further "
            "from them to avoid tails that are wider than the criteria ask."
        ),
        unit=Unit.NUMBER,
        ge=0,
        le=10,
        advanced=True,
    )


class FitCase(FitAssumptions, Case):
    """The criteria fix the opening rates, so a fit needs no data."""


def calculate(case: FitCase, context: Context) -> Result:
    plan, sampling = case.plan(context), case.stochastic
    if not _FEWEST <= sampling.count <= _MOST:
        message = _(
            "A fit needs from {low:count} to {high:count} scenarios.", low=_FEWEST, high=_MOST
        )
        raise refuse(message, key="stochastic.count")
    if not case.model.short and any(point.rate != "long" for point in plan.points):
        message = _("These criteria also test the short rate, so the model needs one.")
        raise refuse(message, key="model.short")
    search = Search(context, plan, case.model, sampling.seed, sampling.count, case.margin_weight)
    found = fit(search, case.room)
    if not found.confirmed:
        return found.result
    shared = case.model_dump(include=set(CriteriaChoice.model_fields))
    values = {
        "model": found.model.model_dump(exclude_none=True),
        "stochastic": sampling.model_dump(),
    }
    proposals = [Proposal(_("Fitted model, for calibration runs"), "calibration", values | shared)]
    if found.model.short:
        values = values | {"stochastic": values["stochastic"] | shared}
        proposals.insert(0, Proposal(_("Fitted model, for valuations"), "calm", values))
    return merged(found.result, Result(proposals=proposals))


KIND = Kind(
    name="fit",
    title=_("Fit to the criteria"),
    description=_("Find the parameters nearest to yours that pass every calibration criterion."),
    case=FitCase,
    assumptions=FitAssumptions,
    calculate=calculate,
    headline="fresh_mean_margin",
    headline_label=_("Mean margin on fresh seeds"),
    values_segment=False,
    method=(
        _(
            "The fit keeps the model's form and floors. It moves the other parameters until every "
            "criterion is met with the stated room for sampling error, keeping both their distance "
            "from the starting values and the mean margin small. Tails that are wider than the "
            "criteria ask would overstate liabilities."
        ),
        _(
            "The parameters are then tested on 20 seeds that the search did not use, and must pass "
            "on 19. The grid of criteria shows them on the run's own seed."
        ),
    ),
    order=32,
)
