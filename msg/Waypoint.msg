uint32 sequence                    # counts up along the route and keeps its meaning once released
string node
geometry_msgs/Pose pose            # faces along the lane that leads here
builtin_interfaces/Time arrival    # a forecast, never a permission
builtin_interfaces/Time departure  # a forecast; equals the arrival at the route's end
float64 max_speed                  # on the lane that leads here, in metres a second; 0: no limit
