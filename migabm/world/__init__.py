"""Frozen, validated input. Nothing here knows a file format."""

from migabm.world.places import Places
from migabm.world.world import Note, World
from migabm.world.yearly import Yearly

__all__ = ["Note", "Places", "World", "Yearly"]
