"""The monthly projection of contracts over `LANES` scenarios at once.

Within a month: the fund grows and pays its fees; guarantees roll up; deaths; lapses; partial
withdrawals; the guaranteed withdrawal; deposits; maturity and renewal; resets. Every cash flow
falls at the month's end.

Each quantity is a run of `LANES` numbers at a constant offset in a flat array. The compiler can
then see that the runs do not overlap, and vectorises the loops over scenarios.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from simulations.arrays import Floats
from simulations.compiling import kernel

LANES = 64
NEVER = 1e9  # a month that no projection reaches

# One contract, or the part of it that behaves in one way. Months count from the valuation date.
POINT = np.dtype(
    [
        (name, np.int64)
        for name in (
            "fund",
            "mortality",  # its row of the monthly mortality rates
            "maturity",
            "term",  # of a renewal, or of the guarantee that an elective reset starts
            "last_maturity",  # no renewal or elective reset ends later
            "next_reset",
            "reset_interval",  # zero for no resets
            "elective",
            "last_increase",  # the last month of resets and roll-ups
            "withdrawal_start",
        )
    ]
    + [
        (name, np.float64)
        for name in (
            "count",
            "fund_value",
            "maturity_guarantee",
            "death_guarantee",
            "withdrawal_base",
            "withdrawal_balance",  # infinite for life
            "maturity_level",
            "death_level",
            # Roll-ups are monthly growth factors, and the rates below are monthly.
            "maturity_rollup",
            "death_rollup",
            "withdrawal_rollup",
            "withdrawal_rate",
            "lapse_in_money",
            "lapse_out_of_money",
            "partial_withdrawal",
            "deposit",
            "renewing",  # the share that renews at each maturity
        )
    ]
)


class Rules(NamedTuple):
    """What all the contracts of a fund share."""

    fees: Floats  # the share of the fund that is taken in each month
    lapse_slope: float
    lapse_floor: float
    lapse_cap: float
    # Lapses in the money fall to zero over `fade_months`, ending `quiet_months` before maturity.
    fade_months: float
    quiet_months: float
    reset_threshold: float
    reset_slope: float  # added to the threshold for each month to maturity
    last_deposit: int


# The monthly outputs: the funds before fees and the number of contracts, on which fees and expenses
# are charged, then the claims under each guarantee.
FLOWS = ("exposure", "in_force", "death", "maturity", "withdrawal")
_EXPOSURE, _IN_FORCE, _DEATH, _MATURITY, _WITHDRAWAL = range(0, 5 * LANES, LANES)
# Totals in force. `guaranteed` adds up each contract's largest guarantee.
BALANCES = ("count", "fund", "maturity", "death", "withdrawal", "guaranteed")
# Offsets in one contract's state. The first five are also the offsets of `BALANCES`.
_COUNT, _FUND, _GMMB, _GMDB, _BASE, _BALANCE, _DUE = range(0, 7 * LANES, LANES)
_GUARANTEED = 5 * LANES
_STATE_SIZE, _FLOW_SIZE = 7 * LANES, len(FLOWS) * LANES
_TINY = 1e-100

# numba itself inlines these steps, where `kernel_step` leaves that to LLVM.
_inlined = njit(inline="always", error_model="numpy")


@kernel
def project(
    points: NDArray[Any],
    rules: Rules,
    mortality: Floats,
    growth: Floats,
    flows: Floats,
    balances: Floats,
    every: int,
) -> None:
    """Add the points of one fund to `flows[month]` and, each `every` months, to `balances`.

    `mortality` is by row and year. `growth` is by month and lane, before fees.
    """
    state = np.empty(_STATE_SIZE)
    for point in points:
        _project_point(point, rules, mortality, growth, flows, balances, every, state)


@kernel
def weigh(
    points: NDArray[Any], rules: Rules, mortality: Floats, growth: Floats, weights: Floats
) -> Floats:
    """Each point's flows times `weights`, which has their shape, summed over months and lanes."""
    state, flows = np.empty(_STATE_SIZE), np.zeros(weights.shape)
    unused = np.zeros((1, len(BALANCES) * LANES))
    sums, values = np.zeros(_FLOW_SIZE), np.zeros(len(points))
    for position, point in enumerate(points):
        every = len(flows) + 1
        for month in range(
            _project_point(point, rules, mortality, growth, flows, unused, every, state)
        ):
            for s in range(_FLOW_SIZE):
                sums[s] += flows[month, s] * weights[month, s]
                flows[month, s] = 0.0
        for s in range(_FLOW_SIZE):
            values[position] += sums[s]
            sums[s] = 0.0
    return values


@kernel
def _project_point(
    point: Any,
    rules: Rules,
    mortality: Floats,
    growth: Floats,
    flows: Floats,
    balances: Floats,
    every: int,
    state: Floats,
) -> int:
    """Returns the month in which the point ends."""
    _open(state, point)
    _record(state, balances[0])
    due, next_reset, month = float(point.maturity), point.next_reset, 0
    while due < NEVER:
        if month == len(flows):
            raise IndexError("A contract outlasts the projection.")
        row, returns, rate = flows[month], growth[month], mortality[point.mortality, month // 12]
        month += 1
        _advance(state, point, rules, month, rate, returns, row)
        if point.withdrawal_rate > 0:
            _withdraw(state, point, month, row)
        if point.deposit > 0 and month <= rules.last_deposit:
            _deposit(state, point)
        if month >= due:
            _mature(state, point, month, row)
            due = _next_maturity(state)
        if month == next_reset and point.reset_interval > 0 and month <= point.last_increase:
            next_reset += point.reset_interval
            if not point.elective:
                _reset(state, point)
            elif month + point.term <= point.last_maturity:
                _elect(state, point, rules, month)
                due = _next_maturity(state)
        if month % every == 0:
            _record(state, balances[month // every])
    return month


@_inlined
def _open(state: Floats, point: Any) -> None:
    for s in range(LANES):
        state[_COUNT + s] = point.count
        state[_FUND + s] = point.fund_value
        state[_GMMB + s] = point.maturity_guarantee
        state[_GMDB + s] = point.death_guarantee
        state[_BASE + s] = point.withdrawal_base
        state[_BALANCE + s] = point.withdrawal_balance
        state[_DUE + s] = point.maturity


@_inlined
def _advance(
    state: Floats,
    point: Any,
    rules: Rules,
    month: int,
    mortality: float,
    growth: Floats,
    flows: Floats,
) -> None:
    """Growth, fees, roll-ups, deaths, lapses and partial withdrawals."""
    rolling = month <= point.last_increase
    maturity_rollup = point.maturity_rollup if rolling else 1.0
    death_rollup = point.death_rollup if rolling else 1.0
    after_fees, kept = 1.0 - rules.fees[month - 1], 1.0 - point.partial_withdrawal
    lapse_in, lapse_out = point.lapse_in_money, point.lapse_out_of_money
    quiet_from = month + rules.quiet_months
    fade_speed = 1.0 / max(rules.fade_months, _TINY)
    for s in range(LANES):
        count, gross = state[_COUNT + s], state[_FUND + s] * growth[s]
        fund = gross * after_fees
        maturity = state[_GMMB + s] * maturity_rollup
        death = state[_GMDB + s] * death_rollup
        deaths = count * mortality
        flows[_EXPOSURE + s] += count * gross
        flows[_IN_FORCE + s] += count
        flows[_DEATH + s] += deaths * max(death - fund, 0.0)

        guaranteed = max(max(maturity, death), min(state[_BASE + s], state[_BALANCE + s]))
        multiplier = 1.0 - rules.lapse_slope * (guaranteed / fund - 1.0)
        multiplier = min(max(multiplier, rules.lapse_floor), rules.lapse_cap)
        fade = min(max((state[_DUE + s] - quiet_from) * fade_speed, 0.0), 1.0)
        lapse = (lapse_in if guaranteed > fund else lapse_out) * multiplier
        lapse = lapse * fade if maturity > fund else lapse
        # With the fund exhausted there is nothing to surrender, and `lapse` is not a number.
        staying = 1.0 - lapse if fund > 0.0 else 1.0
        state[_COUNT + s] = (count - deaths) * staying
        state[_FUND + s] = fund * kept
        state[_GMMB + s] = maturity * kept
        state[_GMDB + s] = death * kept


@_inlined
def _withdraw(state: Floats, point: Any, month: int, flows: Floats) -> None:
    """The withdrawal guarantee's roll-up, its cut for partial withdrawals, and its payment."""
    paying = month >= point.withdrawal_start
    rate = point.withdrawal_rate if paying else 0.0
    rollup = point.withdrawal_rollup if not paying and month <= point.last_increase else 1.0
    after_partial = rollup * (1.0 - point.partial_withdrawal)
    for s in range(LANES):
        fund = state[_FUND + s]
        change = after_partial if fund > 0.0 else rollup
        base, balance = state[_BASE + s] * change, state[_BALANCE + s] * change
        payment = min(base * rate, balance)
        remaining = max(fund - payment, 0.0)
        flows[_WITHDRAWAL + s] += state[_COUNT + s] * max(payment - fund, 0.0)
        left = remaining / max(fund, _TINY) if payment > 0.0 else 1.0
        state[_FUND + s] = remaining
        state[_GMMB + s] *= left
        state[_GMDB + s] *= left
        state[_BASE + s] = base
        state[_BALANCE + s] = balance - payment


@_inlined
def _deposit(state: Floats, point: Any) -> None:
    amount = point.deposit
    maturity, death = amount * point.maturity_level, amount * point.death_level
    withdrawal = amount if point.withdrawal_rate > 0 else 0.0
    for s in range(LANES):
        state[_FUND + s] += amount
        state[_GMMB + s] += maturity
        state[_GMDB + s] += death
        state[_BASE + s] += withdrawal
        state[_BALANCE + s] += withdrawal


@_inlined
def _mature(state: Floats, point: Any, month: int, flows: Floats) -> None:
    renews = point.renewing > 0 and month < month + point.term <= point.last_maturity
    staying = point.renewing if renews else 0.0
    due = float(month + point.term) if renews else NEVER
    for s in range(LANES):
        if state[_DUE + s] == month:
            fund = max(state[_FUND + s], state[_GMMB + s])
            flows[_MATURITY + s] += state[_COUNT + s] * (fund - state[_FUND + s])
            state[_COUNT + s] *= staying
            state[_FUND + s] = fund
            state[_GMMB + s] = fund * point.maturity_level
            state[_GMDB + s] = max(state[_GMDB + s], fund * point.death_level)
            state[_DUE + s] = due


@_inlined
def _reset(state: Floats, point: Any) -> None:
    maturity_level, death_level = point.maturity_level, point.death_level
    withdrawal_level = 1.0 if point.withdrawal_rate > 0 else 0.0
    for s in range(LANES):
        fund = state[_FUND + s]
        state[_GMMB + s] = max(state[_GMMB + s], fund * maturity_level)
        state[_GMDB + s] = max(state[_GMDB + s], fund * death_level)
        state[_BASE + s] = max(state[_BASE + s], fund * withdrawal_level)
        state[_BALANCE + s] = max(state[_BALANCE + s], fund * withdrawal_level)


@_inlined
def _elect(state: Floats, point: Any, rules: Rules, month: int) -> None:
    """Holders reset when the maturity guarantee would rise enough, and its term starts again."""
    maturity_level, death_level = point.maturity_level, point.death_level
    withdrawal_level = 1.0 if point.withdrawal_rate > 0 else 0.0
    due = float(month + point.term)
    for s in range(LANES):
        fund = state[_FUND + s]
        threshold = max(rules.reset_threshold + rules.reset_slope * (state[_DUE + s] - month), 1.0)
        worthwhile = fund * maturity_level > state[_GMMB + s] * threshold
        elects = worthwhile & (state[_DUE + s] < NEVER)
        fund = fund if elects else 0.0
        state[_GMMB + s] = max(state[_GMMB + s], fund * maturity_level)
        state[_GMDB + s] = max(state[_GMDB + s], fund * death_level)
        state[_BASE + s] = max(state[_BASE + s], fund * withdrawal_level)
        state[_BALANCE + s] = max(state[_BALANCE + s], fund * withdrawal_level)
        state[_DUE + s] = max(state[_DUE + s], due if elects else 0.0)


@_inlined
def _next_maturity(state: Floats) -> float:
    due = NEVER
    for s in range(LANES):
        due = min(due, state[_DUE + s])
    return due


@_inlined
def _record(state: Floats, balances: Floats) -> None:
    for s in range(LANES):
        count = state[_COUNT + s]
        withdrawal = min(state[_BASE + s], state[_BALANCE + s])
        balances[_COUNT + s] += count
        balances[_FUND + s] += count * state[_FUND + s]
        balances[_GMMB + s] += count * state[_GMMB + s]
        balances[_GMDB + s] += count * state[_GMDB + s]
        balances[_BASE + s] += count * withdrawal
        largest = max(max(state[_GMMB + s], state[_GMDB + s]), withdrawal)
        balances[_GUARANTEED + s] += count * largest
