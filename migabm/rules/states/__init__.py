"""The states that people can carry: labor-force status, education, length of stay and descent."""
