"""A slow valuation that walks the calendar one day at a time, and shares no code with the engine.

Everything happens at the close of its day. Rates are functions of age or of policy year.
"""

import calendar
import datetime as dt
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

DAY = dt.timedelta(days=1)


def months_after(start, months, *, keep_month_end=False):
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = keep_month_end and (start + DAY).day == 1
    return dt.date(year, month + 1, last if at_end else min(start.day, last))


@dataclass
class Day:
    # The policy month that the day belongs to, from 0, and whether the next starts as it closes.
    month: int
    monthly_date: bool
    # The day's length in months.
    share: float
    # Years from the valuation to the day's close, and to the ends of its month of the projection.
    time: float
    start: float
    end: float


@cache
def days(issued, valued, years):
    """From the day after the valuation to the end of cover. Time counts calendar months."""
    dates = [months_after(issued, month) for month in range(12 * years + 1)]
    ends = [months_after(valued, step, keep_month_end=True) for step in range(12 * years + 2)]
    found = []
    for count in range(1, (dates[-1] - valued).days + 1):
        day = valued + count * DAY
        month, step = bisect_left(dates, day) - 1, bisect_left(ends, day) - 1
        length = (ends[step + 1] - ends[step]).days
        found.append(
            Day(
                month=month,
                monthly_date=day == dates[month + 1],
                share=1 / length,
                time=(step + (day - ends[step]).days / length) / 12,
                start=step / 12,
                end=(step + 1) / 12,
            )
        )
    return found


def chance(annual, months):
    return 1 - (1 - annual) ** (months / 12)


def insurance(
    policy,
    valued,
    v,
    *,
    q,
    lapse,
    expense=0,
    inflation=0,
    commission=lambda year: 0,
    cash_value=lambda years: 0,
    maturity=0,
    renewal=(1000, 0),
):
    """`renewal` is the years between renewals, and the share that then leaves."""
    alive, lapsing, value = 1.0, 0.0, 0.0
    benefit, period = policy["benefit"], 12 // policy["frequency"]
    for day in days(policy["issue_date"], valued, policy["term"]):
        year, passed = day.month // 12, day.month + 1
        value += alive * expense / 12 * day.share * ((1 + inflation) * v) ** day.start
        deaths = alive * chance(q(policy["issue_age"] + year), day.share)
        value += deaths * benefit * v**day.end
        alive -= deaths
        lapsing += day.share * chance(lapse(year), 1)
        if not day.monthly_date:
            continue
        value += alive * lapsing * benefit * cash_value(passed / 12) * v**day.time
        alive, lapsing = alive * (1 - lapsing), 0.0
        if passed == 12 * policy["term"]:
            return value + alive * maturity * benefit * v**day.time
        if passed % (12 * renewal[0]) == 0:
            alive *= 1 - renewal[1]
        if passed % period == 0:
            instalment = policy["premium"] / policy["frequency"]
            value -= alive * instalment * (1 - commission(passed // 12)) * v**day.time
    raise AssertionError("The policy has expired.")


def annuity(policy, valued, v, *, q):
    first = second = at_start = 1.0
    deferral, payment, value = 12 * policy["deferral"], policy["benefit"] / policy["frequency"], 0.0
    for day in days(policy["issue_date"], valued, policy["term"]):
        first *= 1 - chance(q(policy["issue_age"] + day.month // 12), day.share)
        second *= 1 - chance(q(policy["joint_age"] + day.month // 12), day.share)
        paying = day.month + 1 - deferral
        if not day.monthly_date or paying < 0 or day.month + 1 == 12 * policy["term"]:
            continue
        if paying == 0:
            at_start = first
        elif paying % 12 == 0:
            payment *= 1 + policy["indexation"]
        if paying % (12 // policy["frequency"]) == 0:
            full = at_start if paying < 12 * policy["guarantee"] else first
            value += payment * (full + (1 - full) * second * policy["survivor_share"]) * v**day.time
    return value


def disability(policy, valued, v, *, q, incidence, termination, waiting):
    """A policy month's new claims count from its start. An open claim is past its waiting period.

    A month's income goes to those who are still disabled at its end.
    """
    alive, value, onsets = 1.0, 0.0, {}
    staying, income = (1 - termination) ** (1 / 12), policy["benefit"] / 12
    calendar_days = days(policy["issue_date"], valued, policy["term"])
    at_start = alive
    for day in calendar_days:
        age = policy["issue_age"] + day.month // 12
        onsets[day.month] = onsets.get(day.month, 0) + at_start * incidence(age) / 12 * day.share
        alive *= 1 - chance(q(age), day.share)
        if day.monthly_date:
            at_start = alive
    for day in calendar_days:
        claiming = sum(
            number * staying ** (day.month - onset + 1)
            for onset, number in onsets.items()
            if day.month - onset >= waiting
        )
        if policy["disabled_on"]:
            claiming += staying ** (12 * day.end)
        value += claiming * income * day.share * v**day.end
    return value
