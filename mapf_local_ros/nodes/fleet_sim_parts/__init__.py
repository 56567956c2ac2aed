"""The parts of the fleet_sim node."""
