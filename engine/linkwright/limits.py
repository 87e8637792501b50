"""How large an input may be. Each limit is far above real use, and keeps a mistake from exhausting the machine."""

FILE_BYTES = 20_000_000  # a scenario file
MODEL_DEPTH = 16  # files that name a `model` in turn
LINKS = 250  # links, and likewise each other kind of part
POINTS = 500
SAMPLES = 10_000_000
TABLE_ROWS = 2_000_000
PROFILE_ROWS = 10_000  # of a cam or a slot
CAM_SEGMENTS = 1000
TURNS = 1_000_000  # of the fastest motor, in one run
STEPS = 2_000_000_000  # of one solver, in one run
EVENTS = 100_000  # impacts and the like, in one run
SMALLEST, LARGEST = 1e-30, 1e15  # the magnitude of any value in SI units, zero aside
MOVES = 10_000  # of one motor, with all its cycles
