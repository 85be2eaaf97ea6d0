"""The script that draws the charts of the report and the explorer. It needs no network."""

from functools import cache
from importlib.metadata import version
from pathlib import Path

from migabm.data.cache import cached_record, digest

_NOTICE = "// Vega, Vega-Lite and Vega-Embed: (c) University of Washington Interactive Data Lab, BSD 3-Clause licence."


@cache
def chart_script() -> str:
    """Vega-Lite, and then `charts.js`. Bundling the library takes seconds, so that is kept on disk."""

    def bundle() -> str:
        import vl_convert

        return vl_convert.javascript_bundle()  # type: ignore[call-arg]

    library = cached_record("vega", digest(version("vl-convert-python")), bundle, lambda: True)
    own = Path(__file__).with_name("charts.js").read_text(encoding="utf-8")
    return f"{_NOTICE}\n(function (define) {{{library}\n}})();\n{own}"
