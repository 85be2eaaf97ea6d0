"""The arrays and arithmetic of a run. Start at `step.py`. Nothing here knows Mesa."""
