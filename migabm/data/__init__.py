"""Where worlds come from: the built-in ones with their source files, and the user's own tables."""

from migabm.data.built_in import load_world

__all__ = ["load_world"]
