"""Data frames saved by R. Parsing takes up to 20 seconds, so each is parsed once."""

import warnings
from pathlib import Path

import pandas as pd

from migabm.data.cache import cached_frame, digest
from migabm.data.sources.pinned import catalogue, source_path
from migabm.progress import log


def read_r(name: str) -> pd.DataFrame:
    """The one data frame in a source file. Numbers are floats, and missing text is empty."""
    path = source_path(name)
    key = digest(catalogue()[name].sha256, Path(__file__).read_bytes())
    return cached_frame(name.replace("/", "."), key, lambda: _parse(name, path))


def _parse(name: str, path: Path) -> pd.DataFrame:
    import rdata

    log.info("Reading %s, once ...", name)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor for R class|Unknown encoding")
        frame = rdata.read_rds(path) if path.suffix == ".rds" else rdata.read_rda(path).popitem()[1]
    numbers = frame.select_dtypes("number").columns
    return frame.astype(dict.fromkeys(numbers, float)).rename(columns=str)
