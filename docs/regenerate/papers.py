"""Write docs/generated/papers.md: python -m docs.regenerate.papers"""

from pathlib import Path

from docs.regenerate import buettner, dao, hanson, rikani
from migabm.staging import staged_file

PAGE = Path(__file__).parents[1] / "generated" / "papers.md"
INTRODUCTION = """\
# The papers' figures beside ours

This page shows where migabm agrees with the papers behind its rules, and where it does not. No parameter is tuned
to a figure here. Every run is on the world `un2019`, and where a paper gives its finding in words, our figure
stands beside them. This command writes the page again; it needs the [source files](../data.md):

<!-- not-run -->
```sh
python -m docs.regenerate.papers
```
"""


def page() -> str:
    """The whole page."""
    sections = [INTRODUCTION, *(paper.section() for paper in (rikani, buettner, dao, hanson))]
    return "\n\n".join(section.strip() for section in sections) + "\n"


if __name__ == "__main__":
    text = page()
    with staged_file(PAGE) as draft:
        draft.write_text(text, encoding="utf-8")
