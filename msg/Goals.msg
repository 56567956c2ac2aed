Goal[] goals  # each AGV serves its goals in the order received
