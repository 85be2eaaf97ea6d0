"""Where worlds come from: the built-in ones with their source files, and the user's own tables."""

from migabm.data.built_in import load_world
from migabm.data.download import fetch
from migabm.data.sources import source_path
from migabm.data.status import source_status

__all__ = ["fetch", "load_world", "source_path", "source_status"]
