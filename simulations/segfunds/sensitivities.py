"""The liability under market moves, fund transfers, future deposits and no margins."""

from __future__ import annotations

from itertools import chain

from simulations.context import Context
from simulations.results import Column, Table
from simulations.segfunds.basis import Basis
from simulations.segfunds.liability import Liability, from_arrays, measure_each
from simulations.segfunds.points import Shock, Treatment
from simulations.segfunds.projection import Projection, transfer_fund
from simulations.text import Text, _
from simulations.units import Unit

MOVES = (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3)


def sensitivities(
    basis: Basis, treatment: Treatment, valued: Liability, context: Context, count: int
) -> Table:
    """On the first `count` scenarios. Each finds its own term, but keeps the run's treatment."""
    chosen = basis.case.sensitivities
    tests: dict[str, tuple[Text, Treatment, Shock]] = {
        f"move{100 * move:+.0f}": (
            _("Equities up {move:rate}", move=move)
            if move > 0
            else _("Equities down {move:rate}", move=-move),
            treatment,
            Shock(move),
        )
        for move in MOVES
    }
    tests["transfers"] = (
        _(
            "Transfers of {rate:rate} a year to {fund}",
            rate=chosen.transfer_rate,
            fund=basis.case.funds[transfer_fund(basis)].name,
        ),
        treatment,
        Shock(transfers=True),
    )
    tests["deposits"] = (
        _(
            "Deposits of {rate:rate} a year until year {years:count}",
            rate=chosen.deposit_rate,
            years=chosen.deposit_years,
        ),
        treatment,
        Shock(deposits=True),
    )
    tests["no_margins"] = (_("Without margins"), treatment.best_estimate(), Shock())

    first = from_arrays(basis, {key: values[..., :count] for key, values in valued.arrays.items()})
    labels = {"valued": _("As valued")} | {key: test[0] for key, test in tests.items()}
    projections = [Projection(basis, treated, shock) for _label, treated, shock in tests.values()]
    found = measure_each(projections, context, _("Testing sensitivities"), count)
    adopted, totals = zip(*((f.adopted.value, f.total) for f in chain([first], found)), strict=True)
    moves = [0.0, *(projection.shock.move for projection in projections)]
    return Table(
        _("Sensitivities"),
        {
            "test": Column(_("Sensitivity"), Unit.TEXT, list(labels), labels),
            "move": Column(_("Market move"), Unit.RATE, moves),
            "adopted": Column(_("Adopted liability"), Unit.MONEY, adopted),
            "total": Column(_("Total liability"), Unit.MONEY, totals),
            "change": Column(
                _("Change in the total liability"),
                Unit.MONEY,
                [total - first.total for total in totals],
            ),
        },
    )
