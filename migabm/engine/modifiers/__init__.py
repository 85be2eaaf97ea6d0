"""Everything that changes the moves that the rules ask for. Each is a `Modifier`."""
