"""The papers' own analyses of a run: wages, major corridors, the labor force and their tables."""
