"""Find a rule or a driver by its name, load it from a plugin, and bind its parameters."""
