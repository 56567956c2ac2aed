# The routes that have changed, for a program that serves many AGVs. Each is also on its AGV's topic.
std_msgs/Header header
Route[] routes  # any part of the fleet
