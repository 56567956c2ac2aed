string goal_id  # a repeated id is the same goal; empty: the planner makes one up
string agv_id
string node
