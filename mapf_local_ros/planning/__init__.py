"""Plans for a fleet: first ones, shorter ones, and ones in seconds."""
