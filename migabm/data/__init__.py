"""Where worlds come from: the built-in ones with their source files, and the user's own tables."""

from migabm.data.sources.download import fetch
from migabm.data.sources.pinned import source_path
from migabm.data.sources.status import source_status
from migabm.data.worlds.built_in import load_world

__all__ = ["fetch", "load_world", "source_path", "source_status"]
