"""The states that people can carry: labor-force status, length of stay and descent."""
