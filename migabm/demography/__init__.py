"""Life tables and the cohort-component arithmetic, shared by the rules and the world builders."""
