# A place where one AGV can stand.
string id
geometry_msgs/Point position  # metres
string level
bool no_position              # the layout gives this node no coordinates
