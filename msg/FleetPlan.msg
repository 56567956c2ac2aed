# The plan being driven, in steps. It begins where the kept part of the plan before it ends, and
# leaves out AGVs that cannot move. Moves at its end that serve no goal are driven only if needed.
# On a rolling horizon it is the firm part, and has no initial plan and a lower bound of 0.
std_msgs/Header header
AgvPath[] paths
uint32 makespan
uint32 initial_makespan   # of initial_plan's answer, which has one goal an AGV at most,
                          # or else of what was left of the plan before
AgvPath[] initial_paths   # that plan; empty if its steps times its AGVs exceed 5,000
uint32 lower_bound
uint64 sum_of_costs
string stopped_by
float64 duration          # seconds until its last goal is served
float64 initial_duration  # as for initial_makespan, without dwell
