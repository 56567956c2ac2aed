string agv_id
string node              # the node last reached
string route_id          # the route being followed; empty before the first
uint32 waypoint          # the sequence of `node` in that route
bool driving             # true while the AGV has released waypoints left to reach
geometry_msgs/Pose pose
float64 max_speed        # metres a second, for forecasts; 0: the planner's default_speed
