std_msgs/Header header  # a state with an older stamp than one before it is dropped; 0: none
AgvState[] agvs  # any part of the fleet
