"""From steps to seconds: visit order, forecasts, releases and the coordinator."""
