"""Alignment: multipliers on arrivals and departures that make a baseline follow a reference projection."""
