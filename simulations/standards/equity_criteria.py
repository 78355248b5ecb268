"""A sample table of calibration criteria for equity returns.

These are the gross accumulation factors of the American Academy of Actuaries (2005), for the
S&P 500. They are American: they are not the criteria promulgated under 210059, 2360.01.
"""

_HORIZONS = (1, 5, 10, 20)
_FACTORS = {
    2.5: (0.78, 0.72, 0.79, None),
    5.0: (0.84, 0.81, 0.94, 1.51),
    10.0: (0.90, 0.94, 1.16, 2.10),
    90.0: (1.28, 2.17, 3.63, 9.02),
    95.0: (1.35, 2.45, 4.36, 11.70),
    97.5: (1.42, 2.72, 5.12, None),
}
ACADEMY_2005 = [
    {"horizon": horizon, "percentile": percentile, "factor": factors[place]}
    for place, horizon in enumerate(_HORIZONS)
    for percentile, factors in _FACTORS.items()
    if factors[place] is not None
]
