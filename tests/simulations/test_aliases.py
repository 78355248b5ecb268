"""Old import paths, in each way that a program can use one. `tests/release` tries every name."""

import importlib
import pickle

import pytest

from simulations.alm.tracing import Trace
from simulations.cases.kind import FollowOn
from simulations.curves import curve_file
from simulations.dates import add_months
from simulations.ifrs17.claims import projection


def names_after(statement):
    names = {}
    exec(statement, names)
    return names


def test_a_moved_module_is_the_same_object_so_patching_it_works():
    assert names_after("from simulations.files import curve")["curve"] is curve_file
    assert names_after("import simulations.files.curve")["simulations"].files.curve is curve_file
    assert curve_file.__spec__.name == "simulations.curves.curve_file"


@pytest.mark.parametrize(
    ("module", "name", "now"),
    [
        ("simulations.assets.dates", "add_months", add_months),
        ("simulations.calm.kernel", "Trace", Trace),
        ("simulations.cases.kind", "Sequel", FollowOn),
        # A module that has become a package.
        ("simulations.ifrs17.claims", "project", projection.project),
    ],
)
def test_a_name_is_found_by_import_by_star_and_in_a_pickle(module, name, now):
    assert names_after(f"from {module} import {name}")[name] is now
    assert names_after(f"from {module} import *")[name] is now
    assert pickle.loads(f"c{module}\n{name}\n.".encode()) is now


def test_what_never_existed_is_still_missing():
    with pytest.raises(ImportError, match="Prequel"):
        names_after("from simulations.cases.kind import Prequel")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("simulations.files.curves")
