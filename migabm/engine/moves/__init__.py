"""The moves of a step: the streams that rules ask for, and the arithmetic that moves people along them."""
