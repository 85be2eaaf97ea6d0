"""Worlds made of the user's own tables: in a folder, as DataFrames, or laid over another world."""

from migabm.data.folder.export import export_world
from migabm.data.folder.files import check_world, make_world, read_world
from migabm.data.folder.overlays import overlay
from migabm.data.tables.findings import Problem

__all__ = ["Problem", "check_world", "export_world", "make_world", "overlay", "read_world"]
