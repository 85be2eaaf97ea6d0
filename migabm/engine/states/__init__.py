"""The states that people carry through births, deaths and moves."""
