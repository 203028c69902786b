"""Written by tools/fit_confidence.py."""

WEIGHTS_Q10 = (
    -267,  # constant
    87,  # brief evidence
    222,  # medium evidence
    84,  # long evidence
    -269,  # at the mother's rate
    -271,  # the rival's evidence
    -189,  # in step with the mother
    -58,  # time since the search
    -551,  # cost of the intervals
    188,  # gain of the beats
    -173,  # slow
    -240,  # fast
    59,  # slow, times medium evidence
    -136,  # time without a fetus
    220,  # the first seconds
    -166,  # no mother
    214,  # clarity
    -258,  # width
    -204,  # swell
    -181,  # size
)
