import hashlib
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulations.cases.validation import validate
from simulations.errors import CalculationError, InputError
from simulations.stochastic.presets import PRESETS
from simulations.stochastic.rates import annual_effective_paths, bond_equivalent_paths, draw_shocks
from simulations.stochastic.sections import (
    LONG_FORMS,
    SUGGESTED_MODEL,
    RateModel,
    Sampling,
    TwoFactorModel,
    scenario_key,
)


def model(short=None, **long):
    return RateModel(
        long=SUGGESTED_MODEL["long"] | long, short=SUGGESTED_MODEL["short"] | (short or {})
    )


def paths(model, scenarios=range(20), months=120, every=1, short=0.02, long=0.04):
    shocks = draw_shocks(model, 11, scenarios, months)
    return bond_equivalent_paths(model, shocks, short=short, long=long, months=months, every=every)


def plain_path(model, first_shocks, second_shocks, short, long):
    """The formulas as printed, one month at a time."""
    a, tau, s1 = model.long.reversion / 12, model.long.mean, model.long.volatility / 12**0.5
    m = model.short
    for e1, other in zip(first_shocks, second_shocks, strict=True):
        drift, root = (1 - a) * long + a * tau, math.sqrt(max(long, 0))
        moved = {
            "vasicek": drift + s1 * e1,
            "cir": drift + s1 * root * e1,
            "brennan-schwartz": drift + s1 * long * e1,
            "multiplicative-shock": drift * math.exp(s1 * e1 - s1**2 / 2),
        }[model.long.form]
        e2 = m.correlation * e1 + math.sqrt(1 - m.correlation**2) * other
        phi = m.reversion / 12
        short = (1 - phi) * short + phi * (long - m.spread) + m.passthrough * (moved - long)
        short, long = max(m.floor, short + m.volatility / 12**0.5 * root * e2), moved
        yield short, long


@pytest.mark.parametrize("form", LONG_FORMS)
def test_paths_follow_the_printed_formulas(form):
    chosen = model(form=form)
    shocks, found = draw_shocks(chosen, 11, range(20), 120), paths(chosen)
    for k in range(20):
        expected = list(plain_path(chosen, shocks.long[:, k], shocks.short[:, k], 0.02, 0.04))
        both = np.column_stack([found.short[1:, k], found.long[1:, k]])
        assert both == pytest.approx(np.array(expected), abs=1e-13)
    assert found.floored.tolist() == [(found.short == 0.0001).sum(), 0, (found.long < 0).sum()]


@pytest.mark.parametrize("form", LONG_FORMS)
def test_zero_volatility_gives_the_deterministic_path(form):
    found = paths(model(form=form, volatility=0, mean=0.06, reversion=0.05))
    expected = 0.06 - 0.02 * (1 - 0.05 / 12) ** np.arange(121)
    assert found.long == pytest.approx(np.tile(expected[:, None], 20), abs=1e-14)


def test_a_scenario_is_the_same_whatever_the_count_horizon_or_sampling():
    whole, part = paths(model(), range(300), 240), paths(model(), range(257, 260), 120, every=12)
    assert np.array_equal(part.long, whole.long[:121:12, 257:260])
    assert np.array_equal(part.short, whole.short[:121:12, 257:260])


def test_the_long_rate_is_the_same_without_the_short_rate():
    alone = paths(RateModel(long=model().long))
    assert np.array_equal(alone.long, paths(model()).long)
    assert len(alone.short) == 0


def test_a_long_floor_binds_and_is_counted():
    found = paths(model(form="vasicek", floor=0.01))
    assert found.long.min() == 0.01
    assert found.floored[1] == (found.long == 0.01).sum()


@given(
    st.sampled_from(list(LONG_FORMS)),
    st.sampled_from([0, 0.05, 12]),
    st.sampled_from([0, 0.2, 1]),
    st.floats(-0.05, 0.3),
    st.sampled_from([-1, 0, 1]),
)
def test_no_allowed_parameters_give_a_nan(form, reversion, volatility, start, correlation):
    both = {"reversion": reversion, "volatility": volatility}
    chosen = model(both | {"correlation": correlation, "floor": None}, form=form, **both)
    found = paths(chosen, months=1800, every=12, short=start, long=start)
    assert np.isfinite([found.short, found.long]).all()


def test_a_valuation_gets_annual_effective_rates():
    shocks = draw_shocks(model(), 11, range(20), 120)
    found = annual_effective_paths(model(), shocks, short=0.0201, long=0.0404, months=120)
    assert found.long == pytest.approx((1 + paths(model(), every=12).long / 2) ** 2 - 1)
    assert found.short == pytest.approx((1 + paths(model(), every=12).short / 2) ** 2 - 1)


def test_an_impossible_rate_fails_by_scenario():
    wild = model(form="vasicek", volatility=1)
    shocks = draw_shocks(wild, 11, range(6, 7), 1200)
    with pytest.raises(CalculationError, match="scenario 7 a rate falls below"):
        annual_effective_paths(wild, shocks, short=0.02, long=0.04, months=1200)


def test_a_preset_is_spelt_out_and_keys_like_its_parameters():
    named = validate(TwoFactorModel, {"preset": "cir-2021"})
    assert validate(TwoFactorModel, named.model_dump(exclude_none=True)) == named
    assert scenario_key(named, Sampling()) == scenario_key(model(), Sampling())
    others = [
        (model(mean=0.05), Sampling()),
        (named, Sampling(seed=2)),
        (named, Sampling(count=99)),
    ]
    assert scenario_key(named, Sampling()) not in [scenario_key(*other) for other in others]


def test_a_preset_cannot_hide_other_parameters():
    with pytest.raises(InputError, match="either a preset or your own"):
        validate(RateModel, {"preset": "cir-2021", "long": model(mean=0.05).long.model_dump()})


@pytest.mark.parametrize("refitted", [True, False], ids=["refitted", "withdrawn"])
def test_a_stored_model_outlives_its_preset(monkeypatch, refitted):
    before = validate(TwoFactorModel, {"preset": "cir-2021"})
    stored = before.model_dump(mode="json", exclude_none=True)
    if refitted:
        monkeypatch.setitem(PRESETS, "cir-2021", PRESETS["cir-2009"])
    else:
        monkeypatch.delitem(PRESETS, "cir-2021")
    after = validate(TwoFactorModel, stored)
    assert (after.preset, after.long, after.short) == ("custom", before.long, before.short)


def test_a_stored_model_cannot_take_another_presets_name():
    stored = validate(RateModel, {"preset": "cir-2021"}).model_dump()
    with pytest.raises(InputError, match="either a preset or your own"):
        validate(RateModel, stored | {"preset": "cir-2009"})


def test_snapshot_of_the_presets():
    """Stored cases name them. Give new parameters a new name."""
    texts = {name: json.dumps(one.parameters, sort_keys=True) for name, one in PRESETS.items()}
    assert {
        name: hashlib.sha256(text.encode()).hexdigest()[:12] for name, text in texts.items()
    } == {
        "cir-2021": "238575a4e047",
        "brennan-schwartz-2021": "d5bf7daa01d2",
        "multiplicative-shock-2021": "4534f9e40396",
        "vasicek-2021": "4ed3b4a58fc0",
        "cir-2009": "28f35a669046",
        "brennan-schwartz-2009": "cfb33b4ee9dd",
    }
