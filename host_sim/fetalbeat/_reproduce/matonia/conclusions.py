"""The paper's conclusions, each put to our scores."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ..._synth.hearts import Floats
from .detectors import DSS, ERROR, FALSE, HEADLINES, LOS, NOS, TP, mean

FUNCTIONS = [" + ".join(parts) for parts in product(LOS, NOS)]
MOST, LEAST = 1, -1


class Conclusion(NamedTuple):
    """That of the rivals, `first` has the most or the least of a figure."""

    text: str
    first: str
    rivals: Sequence[str]
    figure: int
    sign: int
    among: str = ""
    """The parts that all of them share."""

    def verdict(self, scores: Floats) -> str:
        """Yes, no or a tie, with the strongest rival. Figures are compared as they are shown."""
        shown = {
            name: round(mean(scores, f"{self.among} + {name}")[self.figure], 1)
            for name in (self.first, *self.rivals)
        }
        own = shown.pop(self.first)
        rival = max(shown, key=lambda x: self.sign * shown[x])
        lead = self.sign * (own - shown[rival])
        word = "yes" if lead > 0 else "no" if lead < 0 else "a tie"
        return f"{word}: {own} against {shown[rival]} for {rival}"


CONCLUSIONS = (
    Conclusion("LO1 + NO3 has the highest %TP", "LO1 + NO3", FUNCTIONS, TP, MOST),
    Conclusion("LO1 + NO3 has the fewest false beats", "LO1 + NO3", FUNCTIONS, FALSE, LEAST),
    Conclusion("LO1 + NO3 has a higher %TP than LO3 + NO4", "LO1 + NO3", ["LO3 + NO4"], TP, MOST),
    Conclusion("LO3 + NO4 has the smallest error in ms", "LO3 + NO4", FUNCTIONS, ERROR, LEAST),
    Conclusion("LO2 has the lowest %TP", "LO2", LOS, TP, LEAST),
    *(
        Conclusion(f"after {function}, {ds} has the {rank} %TP", ds, DSS, TP, sign, function)
        for ds, rank, sign in (("DS2", "highest", MOST), ("DS1", "lowest", LEAST))
        for function, *_ in HEADLINES
    ),
)
