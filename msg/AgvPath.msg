string agv_id
string[] nodes  # the node at each step; a short path stays at its end
