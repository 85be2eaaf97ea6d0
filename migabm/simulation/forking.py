"""Give a fork its own copy of whatever may change: rules that keep state, and what the user put on the model."""

import copy
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from migabm.catalogue.table_driver import TableDriver
from migabm.interface.rule import Rule


def copier(pairs: Sequence[tuple[Any, Any]] = ()) -> Callable[[Any], Any]:
    """A function that copies what can change and be copied. Each pair is a fork's own object and its parent's."""
    known = {id(theirs): mine for mine, theirs in pairs}

    def own(held: Any) -> Any:
        if inspect.isroutine(held) or isinstance(held, Rule | TableDriver | partial):
            return held
        try:
            return copy.deepcopy(held, known)
        except (TypeError, copy.Error):
            return held

    return own


def copy_attributes(pairs: Sequence[tuple[Any, Any]], own: Callable[[Any], Any], but: Any) -> None:
    """Give the first of each pair the public attributes that only the second has, `but` for one value."""
    for mine, theirs in pairs:
        for name in vars(theirs).keys() - vars(mine).keys():
            if not name.startswith("_") and (but is None or vars(theirs)[name] is not but):
                setattr(mine, name, own(vars(theirs)[name]))
