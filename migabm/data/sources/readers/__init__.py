"""Readers of the pinned source files, one module a source. Users' own tables are read in `data.tables`."""
