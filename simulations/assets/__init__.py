"""Invested assets: their terms, dates, cash flows and values."""
