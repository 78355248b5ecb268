"""The valuation report: Python decides what it says, and Typst lays it out."""
