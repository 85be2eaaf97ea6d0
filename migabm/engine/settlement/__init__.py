"""Move the people."""
