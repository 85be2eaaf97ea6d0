"""A form's fields from a rule's own parameters, and values from what was typed in them."""

import tomllib
from collections.abc import Mapping
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from migabm.inline_toml import inline

Field = dict[str, Any]
"""`key`, `label`, `value`, and perhaps `hint`, `options` and `kind`, as `components/form.vue` draws them."""

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def choice_field(key: str, label: str, value: str, options: Mapping[str, str], hint: str = "") -> Field:
    """A list to pick one from."""
    listed = [{"value": each, "label": text} for each, text in options.items()]
    return {"key": key, "label": label, "value": value, "options": listed, "hint": hint}


def parameter_field(key: str, name: str, info: FieldInfo, text: str) -> Field:
    """A list where the type allows only a few values, and else a box to type in."""
    bounds = [
        f"{words} {getattr(bound, attribute)}"
        for bound in info.metadata
        for attribute, words in _BOUNDS.items()
        if getattr(bound, attribute, None) is not None
    ]
    notes = ", ".join([*bounds, *["required"] * info.is_required()])
    hint = f"{info.description or ''} ({notes})".strip() if notes else info.description or ""
    if choices := choices_of(info.annotation):
        return choice_field(key, name, text, {each: each for each in (*choices, text)}, hint) | {
            "inline": True
        }
    return {"key": key, "label": name, "value": text, "hint": hint, "inline": len(text) < 14}


def as_text(value: Any) -> str:
    """A value as it would be typed: words bare, and all else as in a scenario file."""
    value = value.value if isinstance(value, Enum) else value
    return "" if value is None else value if isinstance(value, str) else inline(value)


def read_value(text: str, annotation: Any = Any) -> Any:
    """Typed text as TOML, else as it stands. It is the rule that checks it."""
    text = text.strip()
    if all(each in (str, NoneType) for each in _alternatives(annotation)):
        return text
    choices = choices_of(annotation)
    if text in choices:
        return choices[text]
    number = text.replace("−", "-")
    try:
        return tomllib.loads(f"value = {number}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(number)  # TOML has no ".5" or "5."
        except ValueError:
            return text


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for part in get_args(annotation) for each in _alternatives(part)]
    return [annotation]


def choices_of(annotation: Any) -> dict[str, Any]:
    """Every value of the type by its text, or nothing if they cannot be listed."""
    values: list[Any] = []
    for each in _alternatives(annotation):
        if get_origin(each) is Literal:
            values += get_args(each)
        elif each is bool:
            values += [True, False]
        elif isinstance(each, type) and issubclass(each, Enum):
            values += [member.value for member in each]
        elif each is NoneType:
            values.append(None)
        else:
            return {}
    return {as_text(value): value for value in values}
