"""Tables as Markdown."""

from collections.abc import Iterable, Sequence

import pandas as pd


def table(heading: Sequence[object], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """The first columns are text, and the rest are numbers, set right."""
    rule = ["---"] * text_columns + ["--:"] * (len(heading) - text_columns)
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (heading, rule, *rows))


def beside(ours: pd.DataFrame, paper: pd.DataFrame, digits: int = 0, corner: str = "") -> str:
    """The paper's table, with each cell as "ours (the paper's)"."""
    rows = [
        [label, *(f"{ours.loc[label, column]:,.{digits}f} ({row[column]:,.{digits}f})" for column in paper)]
        for label, row in paper.iterrows()
    ]
    return table([corner, *paper.columns], rows)
