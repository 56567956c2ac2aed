"""Who may be where: the dependency graph, allocations, forecasts and replanning."""
