"""The public interface as lines of text, so that a removal shows as a missing line."""

import argparse
import importlib
import inspect

from django.core.management import get_commands, load_command_class
from django.urls import URLPattern, get_resolver
from drf_spectacular.generators import SchemaGenerator

from calmweb import run_command
from simulations.cases.kind import all_kinds

# A line with this ending is a demand on callers: here it is a new one that breaks them.
REQUIRED = " required"
ENTRY_POINTS = ("cases.run", "context", "errors", "results")


def _schema_lines(name, schema, root, seen=()):
    """Each key, type and allowed value of a JSON Schema, with references followed."""
    if reference := schema.get("$ref"):
        if reference not in seen:
            target = root
            for part in reference.split("/")[1:]:
                target = target[part]
            yield from _schema_lines(name, target, root, (*seen, reference))
        return
    if "type" in schema:
        yield f"{name}: {schema['type']}"
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{name} = {value}"
    for option in [*schema.get("anyOf", []), *schema.get("oneOf", []), *schema.get("allOf", [])]:
        yield from _schema_lines(name, option, root, seen)
    if "items" in schema:
        yield from _schema_lines(f"{name}[]", schema["items"], root, seen)
    for key, inner in schema.get("properties", {}).items():
        yield from _schema_lines(f"{name}.{key}", inner, root, seen)
    for key in schema.get("required", []):
        yield f"{name}.{key}{REQUIRED}"


def case_lines(schemas):
    return {
        line for kind, schema in schemas.items() for line in _schema_lines(kind, schema, schema)
    }


def api_lines(document):
    lines = set()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            name = f"{method.upper()} {path}"
            lines |= {name, *(f"{name} ?{p['name']}" for p in operation.get("parameters", []))}
            for body in operation.get("requestBody", {}).get("content", {}).values():
                lines |= set(_schema_lines(f"{name} body", body["schema"], document))
            for status, response in operation["responses"].items():
                for body in response.get("content", {}).values():
                    found = _schema_lines(f"{name} {status}", body["schema"], document)
                    lines |= {line for line in found if not line.endswith(REQUIRED)}
    return lines


def breaks(pinned, current):
    """What a program written against `pinned` could trip over."""
    removed = {line for line in pinned - current if not line.endswith(REQUIRED)}
    demanded = {
        line
        for line in current - pinned
        if line.endswith(REQUIRED) and f"{line.rpartition('.')[0]}: object" in pinned
    }
    return sorted(removed | demanded)


def case_schemas():
    return {kind.name: kind.case.model_json_schema() for kind in all_kinds()}


def api_schema():
    return SchemaGenerator().get_schema(request=None, public=True)


def commands_and_pages():
    parsers = {"run": argparse.ArgumentParser()}
    run_command.add_arguments(parsers["run"])
    for name, app in get_commands().items():
        if app == "valuation":
            parsers[name] = argparse.ArgumentParser()
            load_command_class(app, name).add_arguments(parsers[name])
    lines = [
        f"calmweb {name} {word}"
        for name, parser in parsers.items()
        for action in parser._actions
        if action.help != argparse.SUPPRESS
        for word in action.option_strings or action.choices or [action.dest.upper()]
    ]
    pages = [entry for entry in get_resolver().url_patterns if isinstance(entry, URLPattern)]
    return sorted([*lines, *(f"/{page.pattern}" for page in pages)])


def callable_lines(name, target):
    yield f"{name}: object"
    if inspect.isfunction(target):
        for place, argument in enumerate(inspect.signature(target).parameters.values()):
            by_name = argument.kind == argument.KEYWORD_ONLY
            yield f"{name}.{argument.name}" + ("" if by_name else f" at {place}")
            if argument.default is argument.empty:
                yield f"{name}.{argument.name}{REQUIRED}"
    elif inspect.isclass(target):
        for member, value in vars(target).items():
            if member in ("__init__", "__getitem__") or not member.startswith("_"):
                yield from callable_lines(f"{name}.{member}", value)


def python_lines():
    modules = [importlib.import_module(f"simulations.{name}") for name in ENTRY_POINTS]
    return sorted(
        line
        for module in modules
        for name, target in vars(module).items()
        if not name.startswith("_") and getattr(target, "__module__", "") == module.__name__
        for line in callable_lines(f"{module.__name__}.{name}", target)
    )
