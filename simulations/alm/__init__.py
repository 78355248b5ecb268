"""Project assets against liabilities, and solve for the assets. It knows no regulator."""
