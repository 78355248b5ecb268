"""The solver's projection, with the CALM basis that it was made from (210059, 2320.02 and .40)."""

from __future__ import annotations

import numpy as np

from simulations.alm import projection as solver
from simulations.alm.rates import Rates
from simulations.arrays import Integers
from simulations.calm.basis import Basis


class Projection(solver.Projection):
    def __init__(self, basis: Basis, rates: Rates, fall_steps: Integers | None = None) -> None:
        if fall_steps is None:
            fall_steps = np.full(len(rates.names), basis.margins.fall_step)
        super().__init__(basis.setup, rates, fall_steps)
        self.basis = basis
