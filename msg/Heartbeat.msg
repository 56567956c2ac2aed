# By this, planners in one namespace notice each other.
string planner_id
bool active      # it is in command, and not still listening for others
float64 started  # seconds since 1970; if neither or both are active, the earlier one stays
