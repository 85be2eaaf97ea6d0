"""An agent-based simulator of international migration."""
