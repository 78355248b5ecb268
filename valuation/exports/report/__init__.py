"""The valuation report: Python decides what it says, and Typst sets it from that data."""
