# A name that a goal may use, for whichever of these nodes is nearest.
string id
string[] nodes
