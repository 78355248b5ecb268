"""An input with a column of each type, for the tests of the reader itself."""

import pytest

from simulations.errors import InputError
from simulations.files.columns import FileColumn
from simulations.files.source import RateFile
from simulations.text import _
from tests.simulations.case_runner import context_with

SEXES = {"M": ["homme"], "F": ["femme"]}


class Holdings(RateFile):
    expected_columns = (
        FileColumn("id", _("Name"), "text", ("numéro",), unique=True),
        FileColumn("amount", _("Amount"), "amount", ("montant", "value")),
        FileColumn("rate", _("Rate"), "rate", ("taux d'intérêt",), optional=True),
        FileColumn("date", _("Date"), "date", ("échéance",), optional=True),
        FileColumn("count", _("Count"), "whole", ("nombre",), default=1, ge=0),
        FileColumn("term", _("Term"), "term", ("durée",), optional=True),
        FileColumn("sex", _("Sex"), "choice", ("sexe",), optional=True, choices=SEXES),
        FileColumn("smoker", _("Smoker"), "yes_no", ("fumeur",), default=False),
    )


def read(content, notes=None, check=None, **options):
    context = context_with({"f": content}, notes=[] if notes is None else notes)
    return Holdings(file="f", **options).read_table(context, check=check)


def problems(content, **options):
    with pytest.raises(InputError) as error:
        read(content, **options)
    return error.value.problems


def column(header, *cells):
    """A tab-separated file with these cells under one header."""
    rest = "" if header.startswith("amount") else "\t1"
    rows = [f"r{n}\t{cell}{rest}" for n, cell in enumerate(cells)]
    return "\n".join([f"id\t{header}" + rest.replace("1", "amount"), *rows])
