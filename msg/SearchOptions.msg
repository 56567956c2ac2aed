# A field left at zero or empty takes the planner's parameter of the same name.
int32 RADIUS_ZERO=-1

string improve       # anytime, paper or none
string objective     # makespan, sum-of-costs or time
float64 time_limit   # seconds
int32 radius         # RADIUS_ZERO asks for a radius of 0
string distance      # sum-min, max-min, one or inf
uint32 passes        # exact passes of the paper's search
bool allow_rotation  # a full cycle of AGVs may advance at once
float64 footprint    # the least metres between the centres of AGVs
