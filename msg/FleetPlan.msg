# The plan being driven, in steps. It begins where the releases of the plan before it ended.
std_msgs/Header header
AgvPath[] paths
uint32 makespan
uint32 initial_makespan
uint32 lower_bound
uint64 sum_of_costs
string stopped_by
