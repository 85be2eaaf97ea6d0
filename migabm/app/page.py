"""The Solara page. It passes a `Tab`'s data to the Vue components, and their actions back.

The components set every value as text, never as HTML.
"""

from collections.abc import Callable
from typing import Any

import solara
from solara.components.component_vue import component_vue

from migabm.app.charts import Block
from migabm.app.downloads import FILES
from migabm.app.exploration import Beginning
from migabm.app.parameters import Field
from migabm.app.sharing import MOST_BYTES
from migabm.app.tab import Tab
from migabm.app.world_map import shapes

Act = Callable[[list[Any]], None]
"""Takes the name of one of the tab's actions, then its arguments."""

title = "migabm explorer"
beginnings: list[Beginning] = []
"""`serve` puts the scenario here, since Solara finds a page only by its module's name."""

_ACTIONS = (
    "pick",
    "go",
    "step",
    "fill",
    "choose",
    "apply",
    "reset",
    "remove",
    "visit",
    "upload",
    "download",
    "saved",
)


@component_vue("components/controls.vue")
def _Controls(about: Block, areas: list[Block], views: list[str], state: Block, event_act: Act) -> None: ...


@component_vue("components/view.vue")
def _View(blocks: list[Block], atlas: Block, event_act: Act) -> None: ...


@component_vue("components/form.vue")
def _Form(
    forms: list[Block],
    form: str,
    button: str,
    fields: list[Field],
    areas: list[Block],
    edits: list[Block],
    message: str,
    attempts: int,
    event_act: Act,
) -> None: ...


@component_vue("components/downloads.vue")
def _Downloads(
    files: list[str],
    address: str,
    most_bytes: int,
    file_name: str,
    contents: bytes | None,
    answers: int,
    event_act: Act,
) -> None: ...


@solara.component
def Layout(children: list[Any]) -> Any:
    """In place of Solara's own, which has a title bar and scrolls inside the window."""
    return solara.Div(children=children)


@solara.component
def Page() -> None:
    """Each browser tab renders this anew, and so gets runs of its own."""
    tab: Tab = solara.use_memo(lambda: Tab(beginnings[-1]), [])
    areas = solara.use_memo(tab.areas.options, [len(tab.areas.by_key)])
    atlas = solara.use_memo(lambda: shapes(tab.shown), [])
    actions, set_actions = solara.use_state(0)

    def act(call: list[Any]) -> None:
        if call[0] in _ACTIONS:
            getattr(tab, call[0])(*call[1:])
            set_actions(lambda count: count + 1)

    shown, config = tab.shown, tab.shown.baseline.sim.config
    about = {
        "title": tab.title,
        "name": config.name if shown.what_if else "",
        "description": "" if shown.what_if else config.description,
        "world": shown.world.name,
        "caveat": shown.world.caveat,
        "first": shown.years[0],
        "last": shown.years[-1],
    }
    fields = tab.fields()
    in_form, on_top = (tab.message, "") if tab.message_in_form else ("", tab.message)
    state = tab.picked | {"year": shown.year, "message": on_top, "actions": actions}
    edits = [{"number": edit.number, "text": edit.text(shown.world.places)} for edit in shown.edits]
    file_name, contents = tab.file or ("", None)
    with solara.Div(classes=["explorer", "answering" if shown.what_if else "asking"]):
        solara.Title(tab.title if shown.what_if else title)
        _Controls(about=about, areas=areas, views=tab.views, state=state, event_act=act)
        _View(blocks=tab.blocks(), atlas=atlas, event_act=act)
        with solara.Div(classes=["side"]):
            _Form(
                forms=[{"name": name, "title": form.title} for name, form in tab.forms.items()],
                button=tab.form.button if fields else "",
                form=tab.picked["form"],
                fields=fields,
                areas=areas,
                edits=edits,
                message=in_form,
                attempts=tab.attempts,
                event_act=act,
            )
            _Downloads(
                files=list(FILES),
                address=tab.address,
                most_bytes=MOST_BYTES,
                file_name=file_name,
                contents=contents,
                answers=actions,
                event_act=act,
            )
