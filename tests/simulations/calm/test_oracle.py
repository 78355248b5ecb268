"""The compiled projection against the plain one, on random segments."""

import numpy as np
import pytest

from tests.simulations.calm.random_segments import both


@pytest.mark.parametrize("seed", range(20))
def test_a_random_segment_agrees_with_the_oracle_and_its_accounts_balance(seed):
    fast, slow = both(seed)
    tolerance = 1e-8 * fast.solution.size[0]
    short, _ = slow.project(fast.liability - tolerance)
    ample, history = slow.project(fast.liability + tolerance)
    assert short < 0 < ample

    accounts = fast.statements()
    book, market, debt = np.array(history).T
    for found, expected in (
        (accounts.classes.book.sum(axis=0), book),
        (accounts.classes.market.sum(axis=0), market),
        (accounts.debt, debt),
    ):
        np.testing.assert_allclose(found[:-1, 0], expected, rtol=0, atol=20 * tolerance)

    opening = np.concatenate([[fast.liability], accounts.value[:-1, 0]])
    change = (accounts.income + accounts.gains - accounts.outflow)[:, 0]
    np.testing.assert_allclose(opening + change, accounts.value[:, 0], rtol=0, atol=tolerance / 1e3)
    assert accounts.value[-1, 0] == pytest.approx(0, abs=tolerance)
