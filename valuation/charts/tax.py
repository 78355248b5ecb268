"""Tax, on a valuation's result page and in a scenario's drill-down."""

from __future__ import annotations

from simulations.results import Result
from simulations.text import _
from simulations.units import Unit
from valuation.charts.spec import Axis, Block, Chart, Panel, Series, TableView


def tax_panels(result: Result) -> list[Panel]:
    if "tax" not in result.tables:
        return []
    table, blocks = result.tables["tax"], list[Block]()
    if "tax_summary" in result.tables:
        blocks += [
            TableView(
                result.tables["tax_summary"],
                totals=(2, 4),
                caption=_(
                    "The adjustment adds a future tax asset, or deducts a future tax liability, "
                    "that the balance sheet already carries (210059, 2320.47)."
                ),
            ),
            TableView(
                result.tables["tax_methods"],
                caption=_(
                    "Both shortcuts use the scenario chosen before tax (204054, section 5). The "
                    "adopted liability uses the full method."
                ),
            ),
        ]
    years = table["year"]
    year, amount = Axis(_("Year"), Unit.YEARS), Axis(_("Amount"), Unit.MONEY)
    paid = [
        Series(table.columns[key].label, years, table[key], "bars")
        for key in ("income_tax", "alternative_tax")
        if key in table.columns
    ]
    differences = [
        Series(_("Tax provision"), years, table["liability"] - table["before_tax"], tone="primary"),
        Series(
            _("Liability with tax, less that for tax purposes"),
            years,
            table["liability"] - table["tax_liability"],
            tone="accent",
        ),
    ]
    caption = _("Negative tax is recovered.")
    blocks += [
        Chart("tax_paid", _("Tax cash flows"), year, amount, paid, caption=caption, stacked=True),
        Chart("tax_run_off", _("Run-off of the tax provision"), year, amount, differences),
    ]
    if "tax_summary" not in result.tables:
        blocks.append(TableView(table, wide=True))
    return [Panel(_("Tax"), blocks)]
