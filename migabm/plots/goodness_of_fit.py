"""How well a fit follows its data."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullLocator

from migabm.errors import InputError
from migabm.plots.choices import OWN_INPUTS, credit, data_of
from migabm.plots.colours import BLUE, GREEN, INK, MUTED, VERMILION
from migabm.plots.lettering import BODY, SMALL, wrapped
from migabm.plots.sheet import WIDTH, Sheet, mark_values, stroke
from migabm.results.measures import Measure
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.fitting import Fit
    from migabm.fitting.findings import Axis, Panel

_CURVES: dict[str, tuple[str, str, tuple[float, ...]]] = {
    "fitted": ("Fitted", VERMILION, ()),
    "published": ("Published", INK, (4, 2)),
    "kernel": ("Kernel regression, with its interval", GREEN, ()),
}
_UN_WORLDS = ("un2019", "un2024", "un2025")
_OBSERVATIONS = {
    "flows": "Abel and Cohen's flows",
    "refugees": "UNHCR's refugees",
    "pairs": "CEPII's distances",
    "employment": "the Penn World Table",
    "education": "the Wittgenstein Centre's education",
    **dict.fromkeys(("inflows", "inflows_by_origin", "participation_by_birth"), "the OECD's migration data"),
    **dict.fromkeys(("skills", "skills_by_year", "wages"), "Cha'ngom and others' data by skill"),
}
"""What the optional tables of those worlds are made from."""
_SHOWN = 0.98
"""A linear axis that a few observations would stretch ends above this share of them."""
_LINEAR_WITHIN = 0.01
_TITLE: dict[str, Any] = {"loc": "left", "size": BODY, "color": INK, "weight": "bold"}


def fit(fitted: "Fit", *, width: float = WIDTH) -> Figure:
    """The data of a `migabm.fit`, with the fitted and the published curves, or against the fitted values."""
    from migabm.fitting import Fit

    if not isinstance(fitted, Fit):
        raise InputError(f"Give what `migabm.fit` returns, not {fitted!r}.")
    sheet, findings = Sheet(width), fitted._findings
    roles = {curve.role for panel in findings.panels for curve in panel.curves}
    key = [("An observation", stroke(BLUE, marker="o", markersize=4, alpha=0.6, linestyle="none"))]
    key += [
        (words, stroke(c, dashes=dashes)) for role, (words, c, dashes) in _CURVES.items() if role in roles
    ]
    if not all(panel.curves for panel in findings.panels):
        key.append(("Observed as fitted", stroke(MUTED, linewidth=1)))
    if findings.one_scale:
        key.append(("Estimate and interval", stroke(VERMILION, marker="o", markersize=4)))
        key.append(("Published", stroke(INK, marker="|", markeredgewidth=1.5, linestyle="none")))
    first, last = fitted.years
    hidden = [
        f"{panel.title}: {count:,} of {len(panel.y):,} "
        + ("are under one person, and not shown." if panel.up.scale == "log" else "lie above the scale.")
        for panel in findings.panels
        if (count := int((~_visible(panel)).sum()))
    ]
    remarks = dict.fromkeys(panel.note for panel in findings.panels if panel.note)
    about = f"Fitted on {fitted._world}, {first}–{last}"
    if "kernel" in roles or findings.one_scale:
        about += f" · {100 * fitted.level:g}% intervals"
    sheet.frame(
        findings.title,
        about,
        key,
        [" ".join([*hidden, *remarks]), fitted._caveat, _credit(fitted)],
    )

    count = len(findings.panels) + findings.one_scale
    columns = 1 if sheet.narrow else min(count, 2)
    rows = -(-count // columns)
    each = 3.7 if findings.one_scale else min(max(sheet.width / columns * 0.85, 2.7), 4.5)
    panels = sheet.panels(each * rows, rows, columns, grid="both")
    sheet.figure.get_layout_engine().set(hspace=0.06)  # type: ignore[union-attr, call-arg]
    for axes, panel in zip(panels, findings.panels, strict=False):
        _draw(axes, panel)
        if sheet.narrow and panel.across.form == "dollars":
            axes.tick_params(axis="x", labelsize=SMALL - 1)
        room = sheet.width / columns - (1.3 if findings.one_scale else 0.8)
        axes.set_title(wrapped(panel.title, room, bold=True), **_TITLE)
    if findings.one_scale:
        _draw_coefficients(panels[count - 1], fitted.estimates)
    for axes in panels[count:]:
        axes.remove()
    return sheet.finish()


def _credit(fitted: "Fit") -> str:
    """The world's sources, and those of the observations that the fit has set beside them."""
    built_in = fitted._tables_used - fitted._own_tables if fitted._world in _UN_WORLDS else frozenset()
    observed = [words for table, words in _OBSERVATIONS.items() if table in built_in]
    own = [OWN_INPUTS] if fitted._own_tables else []
    return credit([*observed, data_of(fitted._world), *own])


def _visible(panel: "Panel") -> Any:
    """Logarithmic scales start at one person."""
    if panel.up.scale == "log":
        return (panel.x >= 1) & (panel.y >= 1)
    return panel.y <= _top(panel)


def _top(panel: "Panel") -> float:
    if panel.up.scale != "linear" or panel.y.min() < 0:
        return np.inf
    drawn = [part.max() for curve in panel.curves for part in (curve.y, curve.band) if part is not None]
    top = float(max([np.quantile(panel.y, _SHOWN), *drawn]))
    return top if panel.y.max() > 1.5 * top else np.inf


def _draw(axes: Axes, panel: "Panel") -> None:
    shown = _visible(panel)
    x, y = panel.x[shown], panel.y[shown]
    area, alpha = (14, 0.55) if len(x) < 400 else (6, 0.35) if len(x) < 6000 else (2, 0.15)
    axes.scatter(x, y, area, BLUE, alpha=alpha, linewidths=0, rasterized=len(x) > 2000)
    for curve in panel.curves:
        words, colour, dashes = _CURVES[curve.role]
        axes.plot(curve.x, curve.y, color=colour, dashes=dashes, lw=1.8, label=words)
        if curve.band is not None:
            axes.fill_between(curve.x, *curve.band, color=colour, alpha=0.2, linewidth=0)
    if not panel.curves:
        ends = [min(x.min(), y.min()), max(x.max(), y.max())] if len(x) else [1, 10]
        axes.plot(ends, ends, color=MUTED, lw=1)
    _scale(axes, "x", panel.across)
    _scale(axes, "y", panel.up)


def _scale(axes: Axes, side: str, axis: "Axis") -> None:
    own, measure = getattr(axes, f"{side}axis"), Measure("", "", axis.form)
    own.set_label_text(axis.label)
    if axis.scale == "linear":
        mark_values(own, measure, most=5)
        return
    if axis.scale == "log":
        getattr(axes, f"set_{side}scale")("log")
        low, high = own.get_data_interval()
        own.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1,), numticks=6))
    else:
        getattr(axes, f"set_{side}scale")("symlog", linthresh=_LINEAR_WITHIN)
        own.set_major_locator(FixedLocator(_signed_ticks(np.array(own.get_data_interval())).tolist()))
    axes.autoscale_view()
    own.set_major_formatter(FuncFormatter(lambda value, _: measure.tick(value)))
    own.set_minor_locator(NullLocator())


def _signed_ticks(ends: Array) -> Array:
    """Zero and the powers of ten on both sides of it, every other one if they are many."""
    powers = _LINEAR_WITHIN * 10.0 ** np.arange(1, 9)
    powers = powers[:: 1 + int(np.abs(ends).max() >= powers[2])]
    return np.concatenate([-powers[::-1], [0], powers])


def _draw_coefficients(axes: Axes, estimates: "DataFrame") -> None:
    from migabm.fitting.findings import Axis

    rows = -np.arange(len(estimates))
    axes.axvline(0, color=MUTED, lw=1)
    axes.hlines(rows, estimates["low"], estimates["high"], VERMILION, lw=1.5)
    axes.plot(estimates["estimate"], rows, "o", color=VERMILION, markersize=4)
    axes.plot(estimates["published"], rows, "|", color=INK, markeredgewidth=1.5)
    axes.set_yticks(rows, [key.partition(".")[2] for key in estimates.index], size=SMALL)
    _scale(axes, "x", Axis("Coefficient", "symlog"))
    axes.set_title("Coefficients", **_TITLE)
