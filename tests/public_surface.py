"""List the public surface, one promise a line. `python -m tests.public_surface` adds what is new to the list."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

from migabm import Scenario, Simulation
from migabm.cli import build
from migabm.rules import list_rules
from migabm.scenario import shipped_scenarios
from migabm.scenario.accounts import BUILT_IN
from migabm.simulation.explaining.tree import Node
from tests.accounts.worlds import world_with_money

LISTED = Path(__file__).with_name("public_surface.txt")
MODULES = (
    "migabm",
    "migabm.rules",
    "migabm.plots",
    "migabm.network",
    "migabm.data",
    "migabm.app",
    "migabm.analysis.wages",
)
WORKING_VARIABLES = ("alignment_gdp_", "gdp_factor", "per_head_")
"""A run keeps them to work out its accounts, and users read the columns."""
MADE_BY_USERS = {"Simulation", "Rates", "Target", "Survival", "Births", "State", "Descent"}


def public_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def surface():
    lines = set()
    for name, value in public_names():
        lines.add(name)
        if inspect.isfunction(value) or name.rpartition(".")[2] in MADE_BY_USERS:
            lines |= arguments(name, value)
        returned = inspect.isfunction(value) and inspect.signature(value).return_annotation
        if inspect.isclass(
            made := value.__globals__.get(returned) if isinstance(returned, str) else returned
        ):
            lines |= members(made.__name__, made)
        if inspect.isclass(value):
            lines |= members(value.__name__, value)
    lines |= members("Node", Node)
    lines |= set(commands("migabm", typer.main.get_command(build())))
    lines |= {f"key {key}" for key in (*keys("", Scenario), "extends")}
    lines |= {f"scenario {name}" for name in shipped_scenarios()}
    for rule in list_rules():
        for slot in rule["slots"]:
            lines |= {f"rule {slot} {rule['name']} {name}".strip() for name in ("", *rule["parameters"])}
    lines |= {f"key accounts.{name}.{key}" for name, model in BUILT_IN.items() for key in model.model_fields}
    world = world_with_money()
    results = Simulation("baseline", world=world, start=2020, end=2025).run()
    tables = {
        "countries": results.countries,
        "groups": results.groups("region"),
        "indicators": results.indicators(),
    }
    for table, frame in (tables | {"corridors": results.corridors()}).items():
        lines |= {f"column {table} {name}" for name in frame}
    variables = {
        name: each for name, each in results.dataset.items() if not name.startswith(WORKING_VARIABLES)
    }
    return lines | {f"variable {name}[{', '.join(each.dims)}]" for name, each in variables.items()}


def arguments(name, function):
    """Each argument with its position, if it has one, so that adding an optional last one breaks no line."""
    lines = set()
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            kind = (
                ""
                if each.kind is each.KEYWORD_ONLY
                else " **"
                if each.kind is each.VAR_KEYWORD
                else f" #{place}"
            )
            lines.add(f"{name}({each.name}{'=' * (each.default is not each.empty)}){kind}")
    return lines


def members(name, cls):
    lines = set()
    for owner in () if issubclass(cls, BaseModel) else cls.__mro__:
        if owner.__module__.startswith("migabm"):
            for member in {*vars(owner), *vars(owner).get("__annotations__", ())}:
                if not member.startswith("_") and member != "observables":  # Mesa 3.5 adds that one.
                    lines.add(f"{name}.{member}")
                    if inspect.isroutine(method := getattr(cls, member, None)) and callable(method):
                        lines |= arguments(f"{name}.{member}", method)
    return lines


def commands(words, command):
    yield f"command {words}"
    for place, parameter in enumerate(command.params):
        for flag in parameter.opts:
            yield f"command {words} {flag if flag.startswith('-') else f'#{place}'}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(f"{words} {word}", subcommand)


def keys(prefix, model):
    for name, field in model.model_fields.items():
        yield (key := prefix + (field.alias or name))
        for each in (field.annotation, *get_args(field.annotation)):
            if hasattr(each, "model_fields"):
                yield from keys(f"{key}.", each)


def listed():
    return set(LISTED.read_text(encoding="utf-8").splitlines())


def without_catch_all_names(lines):
    """No caller can depend on what a `**keywords` argument is called."""
    return {re.sub(r"\(\w+\) \*\*$", "(**)", line) for line in lines}


def also_as_required(lines):
    """An argument that has become optional can still be given."""
    return lines | {line.replace("=)", ")") for line in lines}


def words_in(text):
    return set(re.findall(r"[\w-]+", text))


if __name__ == "__main__":
    LISTED.write_text("".join(f"{line}\n" for line in sorted(listed() | surface())), encoding="utf-8")
