string agv_id
string node              # the node last reached
string route_id          # the route being followed; empty if none is
uint32 waypoint          # the sequence of `node` in that route
bool driving             # true while it has released waypoints of that route left to reach
geometry_msgs/Pose pose
float64 max_speed        # metres a second, for forecasts; 0: the planner's default_speed
