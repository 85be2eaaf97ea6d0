"""`migabm rules`."""

import json
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from migabm.cli.options import AsJson
from migabm.errors import InputError, suggest


def register(app: typer.Typer) -> None:
    app.command()(rules)


def rules(
    word: Annotated[str | None, typer.Argument(metavar="[SLOT_OR_NAME]", help="List only these.")] = None,
    plugin: Annotated[list[Path] | None, typer.Option(help="A Python file whose rules to list too.")] = None,
    scenario: Annotated[str | None, typer.Option(help="A scenario whose plugins to list too.")] = None,
    as_json: AsJson = False,
) -> None:
    """List every rule, state and driver with its slot, parameters and source."""
    from migabm.rules import list_rules
    from migabm.scenario import read_scenario

    listed = list_rules([*(plugin or ()), *(read_scenario(scenario).plugins if scenario else ())])
    chosen = [each for each in listed if word in (None, each["name"], *each["slots"])]
    if not chosen:
        words = dict.fromkeys(word for each in listed for word in (*each["slots"], each["name"]))
        raise InputError(f"There is no slot or rule '{word}'. {suggest(str(word), words)}")
    if as_json:
        print(json.dumps(chosen, indent=1))
        return
    for each in chosen:
        print(f"{', '.join(each['slots'])}: {each['name']}")
        origin = "; ".join(filter(None, (each["source"], each["origin"])))
        lines = [each["summary"], f"Source: {origin}"]
        for name, parameter in each["parameters"].items():
            default = "(required)" if parameter["required"] else f"= {json.dumps(parameter['default'])}"
            lines.append(
                f"- {name} {default}" + (f": {parameter['description']}" if parameter["description"] else "")
            )
        for line in filter(None, lines):
            print(textwrap.fill(line, 110, initial_indent="  ", subsequent_indent="    "))
        print()
