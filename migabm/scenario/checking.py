"""Turn a table of keys into a scenario, or into one line that says what is wrong."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from migabm.errors import InputError, suggest

Keys = TypeVar("Keys", bound=BaseModel)


def checked(model: type[Keys], table: Mapping[str, Any], source: str) -> Keys:
    """The model made from `table`; `source` starts the message if that fails."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place = [part for part in problem["loc"] if part != "[key]"]
    if problem["type"] == "extra_forbidden":
        text = f"unknown key '{key_path(place)}'. {_cure(model, place)}"
    elif problem["type"] == "missing":
        text = f"'{key_path(place)}' is missing. Add it."
    elif problem["type"] == "value_error":
        text = problem["msg"].removeprefix("Value error, ").rstrip(".")
        text = (f"{key_path(place)}: " if place else "") + text + ("" if text.endswith("?") else ".")
    else:
        wanted = problem["msg"].replace("Input should", "should").replace("valid tuple", "list")
        text = f"{key_path(place)} {wanted}, not {problem['input']!r}."
    raise InputError(f"{source}: {text}")


def key_path(place: Sequence[str | int]) -> str:
    """Such as `policies[2].factor`, counting entries from one."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


def _cure(model: type[BaseModel], place: Sequence[str | int]) -> str:
    top = _keys(model)
    for part in place[:-1]:
        if annotation := _keys(model).get(str(part)):
            model = next(
                each for each in (annotation, *get_args(annotation)) if hasattr(each, "model_fields")
            )
    wrong = str(place[-1])
    for section, event in _keys(top["events"]).items() if "events" in top and place[0] == "policies" else ():
        if wrong in _keys(event):
            return f"Write it under [events.{section}]."
    if wrong in top and len(place) > 1:
        return "Move it above the first [section]."
    return suggest(wrong, [*_keys(model), *(["extends"] if "rules" in top and len(place) == 1 else [])])


def _keys(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}
