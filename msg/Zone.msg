# Nodes and lanes for one AGV at a time.
string id
string[] nodes
Lane[] lanes  # source and target are read, and both directions count
