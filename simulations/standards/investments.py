"""Prescribed figures for credit spreads and exchange rates."""

# CIA document 221065, section 2.
SPREAD_EDITION = "221065"
SPREAD_MARGIN = 0.10
NET_SPREAD_CAP = 0.0085
CAP_GRADING_YEARS = (5, 30)

# CIA document 210059, 2330.17: the years over which purchases grade to risk-free bonds, and the
# longest term of those bonds.
PURCHASE_GRADING_YEARS = 20
GRADED_TERM = 20

# CIA document 210059, 2340.19.
MINIMUM_CURRENCY_MARGIN = 0.05
