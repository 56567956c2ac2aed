"""Who does what: vehicles, their goals, and the coordinator."""
