"""What outlasts the planner's process."""
