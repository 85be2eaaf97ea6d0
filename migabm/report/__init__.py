"""Pictures of runs, and the report that holds them."""
