# All lanes that are closed now, by the layout or by set_lanes.
std_msgs/Header header
Lane[] lanes  # source and target are set
