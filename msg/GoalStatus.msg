uint8 QUEUED=0
uint8 ACTIVE=1
uint8 REACHED=2
uint8 FAILED=3

std_msgs/Header header
Goal goal
uint8 status
string message  # why it waits or failed
