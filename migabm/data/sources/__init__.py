"""The pinned source files: where they lie, how they are fetched, and how each is read."""
