uint8 QUEUED=0
uint8 ACTIVE=1
uint8 REACHED=2
uint8 FAILED=3
uint8 BLOCKED=4
uint8 CANCELLED=5

std_msgs/Header header
Goal goal
uint8 status
string message       # why it waits, failed or was cancelled
string[] blocked_by  # if BLOCKED: the AGVs in the way, or its own if that cannot move
Lane[] closed_lanes  # if BLOCKED: the source and target of each closed lane in the way
