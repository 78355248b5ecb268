"""Find the parameters nearest to the user's that pass the criteria, and propose them."""

from __future__ import annotations

from simulations.calibration.fit_case import FitAssumptions, FitCase
from simulations.calibration.fitting import fit
from simulations.calibration.sampling import Plan
from simulations.calibration.search import Search
from simulations.calibration.settings import CriteriaChoice
from simulations.context import Context
from simulations.errors import refuse
from simulations.results import Proposal, Result, merged
from simulations.text import _

# With fewer, a tail percentile rests on a handful of scenarios. With more, the fit takes an hour.
_FEWEST, _MOST = 1_000, 100_000


def check_count(case: FitCase, context: Context) -> None:
    if not _FEWEST <= case.stochastic.count <= _MOST:
        message = _(
            "A fit needs from {low:count} to {high:count} scenarios.", low=_FEWEST, high=_MOST
        )
        raise refuse(message, key="stochastic.count")


def plan_for(case: FitAssumptions, context: Context) -> Plan:
    plan = case.plan(context)
    if not case.model.short and any(point.rate != "long" for point in plan.points):
        message = _("These criteria also test the short rate, so the model needs one.")
        raise refuse(message, key="model.short")
    return plan


def calculate(case: FitCase, context: Context) -> Result:
    check_count(case, context)
    plan, sampling = plan_for(case, context), case.stochastic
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
