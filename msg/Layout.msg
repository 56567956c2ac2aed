std_msgs/Header header
LayoutNode[] nodes
Lane[] lanes
