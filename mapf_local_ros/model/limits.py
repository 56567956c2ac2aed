"""The largest inputs that are taken. Past these, a refusal is quicker than an answer."""

MAX_NODES = 200_000
MAX_LANES = 1_000_000
MAX_AGVS = 5_000
MAX_TYPES = 100
MAX_STOPS = 100  # of one order
MAX_PARAMETERS = 50  # of one action
MAX_RADIANS = 1e6
MAX_VIA = 1_000  # points on one lane
MAX_CONFLICTS = 2_000_000  # pairs of places that two AGVs cannot use at once
MAX_FILE_BYTES = 64 * 2**20
MAX_RUN_BYTES = 2**30  # as 1,000 AGVs write some 100 MB in a quarter of an hour
MAX_DEPTH = 64
MAX_METRES = 1e9  # for coordinates and lengths
SPEED_RANGE = (1e-3, 1e3)  # metres a second
BODY_RANGE = (0.01, 100.0)  # metres, for the length and the width of a vehicle
SECONDS_RANGE = (1e-3, 1e7)  # for batteries, doors and lifts
RATE_RANGE = (1e-3, 1e3)  # for accelerations and turn rates


def too_many(most: int, things: str) -> str:
    """The cause that is given for input past a limit."""
    return f"there are more than {most:,} {things}, which is the limit"
