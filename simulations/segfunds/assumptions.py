"""What a manager approves for segregated funds: returns, behaviour, margins and selection."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from simulations.calibration.settings import CriteriaChoice
from simulations.calm.cte import Stochastic
from simulations.curves.shape import decay_setting
from simulations.mortality.table_file import ImprovementFile, MortalityFile
from simulations.segfunds.indices import (
    EQUITY,
    Correlation,
    Criteria,
    Fund,
    Index,
    Supporting,
    name_key,
    pair_faults,
    shock_loadings,
    unknown_name,
)
from simulations.settings import Given, Invalid, Names, Section, raise_all, setting
from simulations.standards import margins
from simulations.standards.margins import Justification
from simulations.stochastic.sections import TwoFactorModel
from simulations.text import _
from simulations.units import Unit

OPTIONS_MARGIN = margins.OTHER.other("options", _("Margin on resets and renewals"))
APPROACHES = {"whole-contract": _("Whole contract"), "bifurcated": _("Bifurcated")}
ILLUSTRATIVE_EQUITY = {
    "form": "two-regime",
    "mean": 0.0132,
    "volatility": 0.036,
    "mean2": -0.016,
    "volatility2": 0.072,
    "p12": 0.04,
    "p21": 0.16,
}
_ILLUSTRATIVE_INDEX = {"name": "Equity", **ILLUSTRATIVE_EQUITY}
_ILLUSTRATIVE_FUND = {"name": "Equity", "mix": [{"index": "Equity", "weight": 1.0}]}


class Lives(Section):
    sex: Literal["any", "male", "female"] = setting(
        _("Sex"), "any", choices={"any": _("Either"), "male": _("Male"), "female": _("Female")}
    )
    table: MortalityFile = setting(_("Table"), help=_("Its ultimate rates are used."))
    multiple: float = setting(
        _("Mortality multiple"),
        1.0,
        help=_("Multiplies every rate of the table. 100% leaves it as it is."),
        unit=Unit.RATE,
        gt=0,
        le=20,
    )
    improvement: ImprovementFile | None = setting(
        _("Improvement scale"),
        None,
        help=_("Lifetime withdrawal guarantees require one."),
        cites="210059, 2350.06, .11",
    )
    base_year: int | None = setting(
        _("Year of the table's rates"),
        None,
        help=_("Improvement runs from this year."),
        unit=Unit.INDEX,
        ge=1900,
        le=2200,
    )

    @model_validator(mode="after")
    def _improvement_has_a_start(self) -> Self:
        if self.improvement and self.base_year is None:
            raise Invalid(_("An improvement scale needs the year of the table."), "base_year")
        return self


class Lapses(Section):
    rate: float = setting(_("Annual lapse rate at the money"), 0.0, unit=Unit.RATE, ge=0, le=0.5)
    slope: float = setting(
        _("Sensitivity to the guarantee"),
        1.0,
        help=_("The rate is multiplied by 1 − sensitivity × (guarantee ÷ fund − 1)."),
        unit=Unit.NUMBER,
        ge=0,
        le=20,
    )
    floor: float = setting(_("Lowest multiplier"), 0.25, unit=Unit.NUMBER, ge=0, le=1)
    cap: float = setting(_("Highest multiplier"), 1.5, unit=Unit.NUMBER, ge=1, le=5)
    zero_years: float = setting(
        _("Years without lapses before maturity"),
        1.0,
        help=_("While the maturity guarantee is in the money."),
        cites="210059, 2350.23",
        unit=Unit.YEARS,
        ge=0,
        le=30,
    )
    fade_years: float = setting(
        _("Years over which lapses fall to zero"), 2.0, unit=Unit.YEARS, ge=0, le=30
    )
    partial_rate: float = setting(
        _("Partial withdrawals a year, for each contract"), 0.0, unit=Unit.NUMBER, ge=0, le=4
    )
    partial_amount: float = setting(
        _("Share of the fund in a partial withdrawal"),
        0.1,
        help=_("It reduces every guarantee in proportion."),
        unit=Unit.RATE,
        gt=0,
        le=0.5,
    )


class Options(Section):
    reset_share: float = setting(
        _("Holders who use elective resets"),
        0.75,
        help=_("The share who reset whenever the guarantee would rise by enough."),
        cites="210059, 2350.49",
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    reset_threshold: float = setting(
        _("Rise in the guarantee at which they reset"),
        0.15,
        help=_("They reset once it would raise the maturity guarantee by more than this."),
        cites="210059, 2350.48",
        unit=Unit.RATE,
        ge=0,
        le=5,
    )
    reset_threshold_slope: float = setting(
        _("Change in that rise for each year to maturity"),
        0.0,
        help=_("Negative if holders are slower to reset as maturity nears."),
        cites="210059, 2350.48",
        unit=Unit.RATE,
        ge=-1,
        le=1,
    )
    renewal_share: float = setting(
        _("Holders who renew at maturity"),
        0.5,
        help=_("Applied only to the contracts whose renewal raises the liability."),
        cites="210059, 2350.44",
        unit=Unit.RATE,
        ge=0,
        le=1,
    )
    years: int = setting(
        _("Latest maturity after a renewal or a reset"),
        30,
        help=_("In years from the valuation date."),
        unit=Unit.YEARS,
        ge=1,
        le=100,
    )
    final_age: int = setting(
        _("Final age"),
        110,
        help=_("Contracts with no maturity date end here, and no renewal runs past it."),
        unit=Unit.YEARS,
        ge=50,
        le=125,
        advanced=True,
    )


class Expenses(Section):
    per_contract: float = setting(_("Yearly expense for each contract"), 0.0, unit=Unit.CENTS, ge=0)
    inflation: float = setting(
        _("Inflation"),
        0.02,
        help=_("The yearly rise in the expense for each contract."),
        cites="210059, 2350.32",
        unit=Unit.RATE,
        ge=-0.05,
        le=0.3,
    )


class HigherMortality(Justification):
    margin: float = margins.INSURANCE_MORTALITY.setting(
        help=_("Deaths per 1,000, divided by the curtate expectation of life.")
    )


class LowerMortality(Justification):
    margin: float = margins.ANNUITANT_MORTALITY.setting(
        help=_("The share by which mortality rates are reduced."), le=0.9
    )


class LapsesMargin(Justification):
    margin: float = margins.LAPSE.setting(
        help=_("Also on the number and the size of partial withdrawals.")
    )


class ExpensesMargin(Justification):
    margin: float = margins.EXPENSE.setting(
        help=_("Raises the expenses of contracts and of funds.")
    )


class OptionsMargin(Justification):
    margin: float = OPTIONS_MARGIN.setting(
        help=_("Moves the shares who reset and who renew, in the adverse direction.")
    )


class SegfundMargins(Section):
    mortality: HigherMortality = setting(
        _("Mortality, where higher is adverse"), HigherMortality(), used_with=(Given("mortality"),)
    )
    annuitant_mortality: LowerMortality = setting(
        _("Mortality, where lower is adverse"), LowerMortality(), used_with=(Given("mortality"),)
    )
    lapse: LapsesMargin = setting(
        _("Lapses"), LapsesMargin(), used_with=(Given("lapses.rate"), Given("lapses.partial_rate"))
    )
    expense: ExpensesMargin = setting(
        _("Expenses"),
        ExpensesMargin(),
        used_with=(Given("expenses.per_contract"), Given("funds.*.expenses")),
    )
    options: OptionsMargin = setting(_("Resets and renewals"), OptionsMargin())


class Sensitivities(Section):
    count: int = setting(
        _("Scenarios for sensitivities"),
        1000,
        help=_("The run's first scenarios. They also decide renewals and each margin's direction."),
        unit=Unit.COUNT,
        ge=100,
        le=10_000,
    )
    transfer_rate: float = setting(
        _("Yearly fund transfers"),
        0.05,
        help=_("The share of each fund that this sensitivity moves each year."),
        cites="210059, 2350.46",
        unit=Unit.RATE,
        gt=0,
        le=1,
    )
    transfer_fund: str = setting(
        _("Fund that receives them"),
        "",
        names=(Names("funds"),),
        blank=_("The fund with the most equities"),
        max_length=100,
    )
    deposit_rate: float = setting(
        _("Yearly future deposits"),
        0.05,
        help=_("A share of each contract's fund value at the valuation date."),
        cites="210059, 2350.47",
        unit=Unit.RATE,
        gt=0,
        le=1,
    )
    deposit_years: int = setting(_("Years of deposits"), 5, unit=Unit.YEARS, ge=1, le=100)


class SegfundAssumptions(Section):
    approach: Literal["whole-contract", "bifurcated"] = setting(
        _("Approach"),
        "whole-contract",
        help=_("Whole contract counts every fee and expense; bifurcated, only the guarantee fee."),
        choices=APPROACHES,
        cites="210059, 2320.10.2",
    )
    indices: tuple[Index, ...] = setting(
        _("Indices"),
        help=_("A new form's parameters are illustrative. Estimate your own from index history."),
        min_length=1,
        max_length=30,
        suggested=[_ILLUSTRATIVE_INDEX],
    )
    correlations: tuple[Correlation, ...] = setting(
        _("Correlations"),
        (),
        help=_("Between monthly shocks. Pairs that are not listed have none."),
        cites="210059, 2360.13",
    )
    funds: tuple[Fund, ...] = setting(
        _("Funds"), min_length=1, max_length=500, suggested=[_ILLUSTRATIVE_FUND]
    )
    criteria: Criteria = setting(
        _("Calibration criteria"),
        Criteria(),
        help=_("The accumulation factors against which each equity index is tested."),
        cites="210059, 2360.01",
    )
    model: TwoFactorModel | None = setting(
        _("Interest rate model"),
        None,
        help=_("Without one, the opening short and long rates hold in every scenario."),
        suggested={"preset": "cir-2021"},
    )
    rate_calibration: CriteriaChoice = setting(
        _("Calibration of the interest rate model"),
        CriteriaChoice(),
        help=_("The rate model is tested on the run's own scenarios."),
        cites="210059, 2320.08.1",
        advanced=True,
    )
    curve_decay: float = decay_setting()
    supporting: Supporting = setting(
        _("Supporting assets"),
        Supporting(),
        help=_("Their return discounts the cash flows of the guarantees."),
        cites="210059, 2360.15",
    )
    mortality: tuple[Lives, ...] = setting(_("Mortality"), (), max_length=3)
    lapses: Lapses = setting(
        _("Lapses"),
        Lapses(),
        help=_("Holders lapse less as their guarantee goes into the money."),
        cites="210059, 2350.19.1",
        suggested={"rate": 0.06},
    )
    options: Options = setting(_("Resets and renewals"), Options())
    expenses: Expenses = setting(_("Expenses"), Expenses())
    margins: SegfundMargins = setting(_("Margins for adverse deviations"), SegfundMargins())
    stochastic: Stochastic = setting(_("Stochastic scenarios"), Stochastic())
    sensitivities: Sensitivities = setting(_("Sensitivities"), Sensitivities(), advanced=True)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        raise_all(self._name_faults())
        if shock_loadings(self.indices, self.correlations)[1:, 0].any() and not self.model:
            raise Invalid(_("A correlation with bonds needs an interest rate model."), "model")
        return self

    def _name_faults(self) -> Iterator[Invalid]:
        for key, names in (
            ("indices", [index.name for index in self.indices]),
            ("funds", [fund.name for fund in self.funds]),
        ):
            for number, name in enumerate(names, 1):
                if name_key(name) in map(name_key, names[: number - 1]):
                    yield Invalid(_("An earlier row has this name."), f"{key}.{number}.name")
        sexes = [lives.sex for lives in self.mortality]
        for number, sex in enumerate(sexes, 1):
            if sex in sexes[: number - 1]:
                message = _("An earlier table is for the same lives.")
                yield Invalid(message, f"mortality.{number}.sex")
        currencies = [index for index in self.indices if index.form == "currency"]
        for number, index in enumerate(self.indices, 1):
            if index.currency:
                yield from unknown_name(index.currency, currencies, f"indices.{number}.currency")
        investable = [index for index in self.indices if index.form != "currency"]
        for number, fund in enumerate(self.funds, 1):
            for place, holding in enumerate(fund.mix, 1):
                yield from unknown_name(
                    holding.index, investable, f"funds.{number}.mix.{place}.index"
                )
        for number, row in enumerate(self.criteria.rows, 1):
            if row.index:
                yield from unknown_name(row.index, investable, f"criteria.rows.{number}.index")
        if self.sensitivities.transfer_fund:
            key = "sensitivities.transfer_fund"
            yield from unknown_name(self.sensitivities.transfer_fund, self.funds, key)
        yield from pair_faults(self.indices, self.correlations)

    @property
    def equities(self) -> list[Index]:
        return [index for index in self.indices if index.form in EQUITY]
