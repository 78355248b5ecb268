"""Opening rates near or outside their range call for scenarios beyond it (210059, 2330.30)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from simulations.arrays import Floats
from simulations.curves.curve import Curve
from simulations.results import Check
from simulations.scenarios.ranges import Ranges
from simulations.text import Message, _

# What the paragraph's "in the near term" is taken to mean.
NEAR_TERM_YEARS = 5
_TIE = 1e-11
_SIDES = {
    ("short", "lower"): _("a short rate below {bound:rate}"),
    ("short", "upper"): _("a short rate above {bound:rate}"),
    ("long", "lower"): _("a long rate below {bound:rate}"),
    ("long", "upper"): _("a long rate above {bound:rate}"),
}


def opening_rates_check(
    curve: Curve, ranges: Ranges, reached: Mapping[str, Sequence[Floats]], near: float
) -> Check:
    """`reached` has the near-term "short" and "long" rates of all but the standard scenarios."""
    called_for, missing = [], []
    for (rate, side), wording in _SIDES.items():
        bound = getattr(getattr(ranges, rate), side)
        outward = 1 if side == "upper" else -1
        if outward * (bound - getattr(curve, rate)) > near + _TIE:
            continue
        called_for.append(Message(wording.template, {"bound": bound}))
        if not any((outward * (rates - bound) > _TIE).any() for rates in reached[rate]):
            missing.append(called_for[-1])
    if missing:
        message = _(
            "The opening rates (short {short:rate}, long {long:rate}) are near or outside the "
            "prescribed ranges. The standard then calls for other scenarios as well, so the base "
            "and prescribed ones do not count here. Add your own, or stochastic ones, that reach "
            "within {years:count} years: {sides}. A parallel shift that way of more than {near:bp} "
            "basis points is enough.",
            near=near,
            short=curve.short,
            long=curve.long,
            years=NEAR_TERM_YEARS,
            sides=missing,
        )
    elif called_for:
        message = _(
            "The opening rates are near or outside the prescribed ranges, and scenarios besides "
            "the prescribed ones reach, within {years:count} years: {sides}.",
            years=NEAR_TERM_YEARS,
            sides=called_for,
        )
    else:
        message = _(
            "The opening rates (short {short:rate}, long {long:rate}) are more than {near:bp} "
            "basis points inside the prescribed ranges.",
            short=curve.short,
            long=curve.long,
            near=near,
        )
    title = _("Scenarios suit the opening rates")
    return Check("2330.30", title, not missing, message, "210059, 2330.30")
