uint8 QUEUED=0
uint8 ACTIVE=1
uint8 REACHED=2
uint8 FAILED=3
uint8 BLOCKED=4
uint8 CANCELLED=5

uint8 ACCEPTED=0
uint8 INVALID=1    # malformed, or another goal has its id
uint8 BUSY=2       # it may be sent again later
uint8 TOO_LARGE=3

std_msgs/Header header
Goal goal            # empty if a whole message was dropped
uint8 status
uint8 code           # unless ACCEPTED, it is FAILED and the planner has not kept it
string message       # why it waits, failed or was cancelled
string[] blocked_by  # if BLOCKED: the AGVs in the way, or its own if that cannot move
Lane[] closed_lanes  # if BLOCKED: the source and target of each closed lane in the way
