import datetime as dt

import pytest

from simulations.assets.ageing import AgedAssetFile
from simulations.assets.holdings_file import AssetFile
from simulations.context import Context

HOLDINGS = b"""id,type,par,coupon,frequency,maturity,book_value,amortisation
Short,bond,100,4%,2,2025-03-31,101,
Par,bond,1000,4%,2,2030-06-30,1000,
Loan,mortgage,5000,6%,2,2029-12-31,5000,2034-12-31
Lease,cash flow,105,,,2025-03-31,200,
Lease,cash flow,127.62815625,,,2026-03-31,,
Till,cash,,,,,70,
"""


def test_holdings_are_brought_forward_at_amortised_cost():
    file = AssetFile(file="a.csv", date=dt.date(2024, 12, 31))
    held = AgedAssetFile.of(file, dt.date(2025, 9, 30)).read(Context(lambda name: HOLDINGS))
    balance = 5000 * 1.03 - 5000 * 0.03 / (1 - 1.03**-20)
    # The lease yields 5% a quarter.
    expected = {"Par": 1000 * 1.02**0.5, "Loan": balance * 1.03**0.5, "Lease": 100 * 1.05**3}
    assert dict(zip(held.id, held.book_value, strict=True)) == pytest.approx(
        expected | {"Till": 70}
    )
    assert held.par[:2] == pytest.approx([1000, balance])
