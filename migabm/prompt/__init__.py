"""The prompt of `migabm step`, and what it shows."""
