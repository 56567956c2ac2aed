Goal[] goals     # each AGV serves its goals in the order received
string[] cancel  # the ids of goals to cancel, once those above are taken
