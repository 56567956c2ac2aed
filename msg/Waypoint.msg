uint32 sequence                    # counts up along the route and keeps its meaning once released
string node
geometry_msgs/Pose pose            # faces along the lane that leads here
builtin_interfaces/Time arrival    # a forecast, never a permission
builtin_interfaces/Time departure  # a forecast; equals the arrival at the route's end
float64 lane_length                # of the lane that leads here, in metres
float64 lane_max_speed             # of that lane, in metres a second; 0: no limit
