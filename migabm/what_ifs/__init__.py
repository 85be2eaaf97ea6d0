"""Compare two runs and explain a figure, whichever way the runs are given."""
