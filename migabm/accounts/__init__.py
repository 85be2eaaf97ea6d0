"""Accounting on a run's people: values per head, GDP and remittances. None of it changes a move, unless it is held."""
