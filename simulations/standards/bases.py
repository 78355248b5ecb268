"""The bases on which liabilities are reported."""

from simulations.cases.kind import Basis
from simulations.text import _

CALM = Basis("calm", _("CALM"))
IFRS_17 = Basis("ifrs17", _("IFRS 17"))
