"""A company of eight segments: its files for a quarter, and its locked September close."""

import datetime as dt

import pandas as pd

from tests.processes import ROOT

CASH_FLOWS = [
    "Annuities",
    "Settlements",
    "Group pensions",
    "Disability",
    "Long-term care",
    "Boston",
]
POLICIES = ["Term life", "Whole life"]
SEPTEMBER, DECEMBER = dt.date(2024, 9, 30), dt.date(2024, 12, 31)


def example(name):
    return pd.read_csv(ROOT / f"examples/data/{name}.csv", dtype=str, comment="#")


def scaled(table, factor):
    amounts = table.columns.intersection(["amount", "par", "book_value"])
    return table.assign(**{name: (table[name].astype(float) * factor).round() for name in amounts})


def files_at(date, **growth):
    """By name, as an administration system exports them. Policies and assets are one file each."""
    quarter, later = f"{date.year}Q{date.month // 3}", date == DECEMBER
    sizes = {name: n * (0.99 if later else 1) for n, name in enumerate(CASH_FLOWS, 1)}
    policies, curve, history = example("policies"), example("curve"), example("history")
    policies["segment"] = [POLICIES[number % 2] for number in range(len(policies))]
    tables = {
        f"{name} flows {quarter}.csv": scaled(
            example("annuity_liabilities"), size * growth.get(name, 1)
        )
        for name, size in sizes.items()
    }
    bonds = (scaled(example("bonds"), size).assign(segment=name) for name, size in sizes.items())
    tables |= {
        f"holdings {quarter}.csv": pd.concat(bonds),
        f"inforce {quarter}.csv": policies[policies["issue_date"] <= date.isoformat()],
        f"curve {quarter}.csv": curve.assign(
            rate=(curve["rate"].astype(float) + later / 2000).round(5)
        ),
        f"history {quarter}.csv": history[history["month"] <= f"{date:%Y-%m}"],
    }
    return {name: table.to_csv(index=False).encode() for name, table in tables.items()}


def lock_september():
    """Run in a process that has the site's settings. It uses only the services."""
    from tests.operations.user_actions import demo as builder
    from valuation.demo.stories import closes
    from valuation.services.closes import editing, recipes, slots, starting
    from valuation.services.data import segments

    demo, files = builder(), files_at(SEPTEMBER)
    actor, dated = demo.analyst, {"date": SEPTEMBER.isoformat()}
    examples = demo.segment("Examples")
    valuing = demo.approved("CALM", demo.example("calm.toml", examples, ["model", "stochastic"]))
    projecting = demo.approved("Policies", demo.example("policies.toml", examples))
    close = starting.start_close(actor=actor, date=SEPTEMBER, basis="calm")
    market = {"curve": recipes.NEW_SLOT, "history": recipes.NEW_SLOT}

    def step(segment, version, **choices):
        given = {"segment": segment, "assumption_set": version.assumption_set, "choices": choices}
        return recipes.save_step(actor=actor, close=close, **given)

    for name in (*CASH_FLOWS, *POLICIES):
        segment = segments.save_segment(actor=actor, name=name)
        own = {"liabilities": recipes.NEW_SLOT, "assets": recipes.NEW_SLOT}
        if name in POLICIES:
            own = {"liabilities": step(segment, projecting, policies=0).feeds.get().pk}
        chosen = step(segment, valuing, **market, **own).choices
        market = {key: chosen[key] for key in market}
    for slot in slots.droppable(close):
        stem, options = {
            "curve": ("curve", dated | {"quote": "par", "compounding": "annual"}),
            "history": ("history", {"long": "long", "short": "short"}),
            "liabilities": (f"{slot.segment} flows", dated),
            "assets": ("holdings", dated | {"only": [str(slot.segment)]}),
            "policies": ("inforce", dated | {"only": [str(slot.segment)]}),
        }[slot.kind]
        name = f"{stem} 2024Q3.csv"
        saved = demo.input(slot.kind, name, files[name], options, slot.segment)
        slots.choose_input(actor=actor, slot=slot, saved=saved)
    boston = close.lines.get(segment__name="Boston").segment_id
    changes = {"currencies": {boston: "USD"}, "rates": {"USD": 1.35}}
    editing.change_settings(actor=actor, close=close, changes=changes)
    closes.finish(demo, close)
    closes.lock(demo, close)
