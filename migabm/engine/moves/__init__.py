"""The moves of a step, kept as the factors that make them up."""
