"""Plans in seconds, for AGVs with several stops."""
