# One AGV of a planning problem.
string id
string start
string goal  # empty: it may end anywhere
