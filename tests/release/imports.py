"""What a program can import from a release, and how it calls the parts that are documented."""

import ast
import importlib
import pkgutil
from pathlib import Path

from tests.release.interface import callable_lines

PACKAGES = ("calmweb", "simulations", "valuation")
DOCUMENTED = (
    "calmweb.languages:get_language",
    "simulations.cases.kind:Case",
    "simulations.cases.kind:Kind",
    "simulations.curves.curve:Curve",
    "simulations.curves.quotes:build_curve",
    "simulations.files.columns:FileColumn",
    "simulations.files.source:FileInput",
    "simulations.files.source:Preview",
    "simulations.files.source:RateFile",
    "simulations.settings:Section",
    "simulations.settings:setting",
    "simulations.text:_",
    "simulations.text:speaking",
    "valuation.charts.spec",
    "valuation.exports.downloads",
    "valuation.exports.record:RunRecord",
)


def _defined_in(source):
    for node in ast.parse(Path(source).read_bytes()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                names = target.elts if isinstance(target, ast.Tuple) else [target]
                yield from (name.id for name in names if isinstance(name, ast.Name))


def _public_names(source):
    return sorted({name for name in _defined_in(source) if not name.startswith("_")})


def names_by_module():
    found = {}
    for package in PACKAGES:
        root = Path(importlib.import_module(package).__file__).parent
        for source in sorted(root.rglob("*.py")):
            parts = source.relative_to(root.parent).with_suffix("").parts
            if not {"migrations", "__main__"} & set(parts):
                found[".".join(parts).removesuffix(".__init__")] = " ".join(_public_names(source))
    return found


def signature_lines():
    for path in DOCUMENTED:
        target = pkgutil.resolve_name(path)
        if ":" in path:
            yield from callable_lines(path, target)
        else:
            for name in _public_names(target.__file__):
                yield from callable_lines(f"{path}:{name}", getattr(target, name))


def offered():
    return {"names": names_by_module(), "signatures": sorted(signature_lines())}
