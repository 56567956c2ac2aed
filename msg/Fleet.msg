# The AGVs for which the planner keeps a place, silent and halted ones too. Sent when it changes.
std_msgs/Header header
string[] agv_ids  # sorted
