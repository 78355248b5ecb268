"""Random streams, stochastic rate models, and statistics of the liabilities they give."""
