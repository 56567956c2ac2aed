"""A running fleet: goals, the visit order, releases, and the coordinator that ties them."""
