"""Approximations to a full valuation (204054)."""
