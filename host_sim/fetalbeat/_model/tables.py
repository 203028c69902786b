"""Written by tools/make_tables.py: change the specifications there."""

# fmt: off

# How late a QRS peak leaves the front end.
FRONT_END_DELAY_MS = 7

# From slopes to the pass band: high-pass, low-pass, two notches.
BAND = (
    (2665, -2665, 0, 28135, -12329),
    (2529, 5058, 2529, -7164, -6798),
    (3931, -2430, 3931, 9719, -15066),
    (3900, -490, 3900, 1959, -14814),
)

# From changes at 250 Hz to slopes.
DECIMATE_250_Q15 = (
    210, 16402, 16402, 210,
)

# From changes at 500 Hz to slopes.
DECIMATE_500_Q15 = (
    74, 1394, 5409, 9806, 9806, 5409, 1394, 74,
)

# From changes at 1000 Hz to slopes.
DECIMATE_1000_Q15 = (
    22, 141, 472, 1127, 2127, 3324, 4422, 5083, 5083, 4422, 3324, 2127, 1127, 472, 141, 22,
)
