std_msgs/Header header
AgvState[] agvs  # any part of the fleet
