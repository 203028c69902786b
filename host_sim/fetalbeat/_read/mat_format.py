"""MATLAB files: their long arrays are the channels, and the values near each describe it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import FetalbeatError
from . import mat_check, stated
from .content import swings
from .grid import Grid, as_source
from .roles import is_abdominal, is_other_ecg, is_sensor, is_time
from .samples import as_microvolts
from .source import MAX_CHANNELS, Block, Column, Source, check_channels, library_errors, warn
from .units import microvolts_per, split_unit, split_units

_NAMES = re.compile(
    r"(?:(?:ch|chan|channel|lead|sig|signal|col|column)_?)?(?:name|label|title)s?(?:_block\d+)?"
    r"|leads|channels?|chans|columns|electrodes?|(?:col_?)?headers?|textdata|var[a-z]*_?names"
)
_UNITS = re.compile(r"(?:(?:ch|chan|channel|lead|sig|signal|data|ecg|y)_?)?units?(?:_block\d+)?")
_SAYS_NOTHING = re.compile(r"(?i)values?|data|signal|sig|samples|ecg|[vxy]")

Place = tuple[str, ...]
"""The names that lead to a value. A cell, or one of an array of structures, goes by its number."""
Values = dict[Place, NDArray[Any]]


def _flatten(value: Any, place: Place = ()) -> Iterator[tuple[Place, NDArray[Any]]]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, dict):
        for name, inner in value.items():
            if not name.startswith("__"):
                yield from _flatten(inner, (*place, name))
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _flatten(inner, (*place, str(number)))
    elif isinstance(value, np.ndarray | np.generic | str | float | int):
        yield place, np.atleast_1d(value)


def variables(path: Path) -> Values:
    """Every array of a file of any version."""
    with library_errors("MATLAB file"):
        if mat_check.is_hdf5(path):
            from .mat_hdf5 import load

            return dict(_flatten(load(path)))
        mat_check.check(path)
        from scipy.io import loadmat  # after the quick refusals

        return dict(_flatten(loadmat(path, simplify_cells=True, appendmat=False)))


def _from_labchart(path: Path, values: Values) -> Values:
    """LabChart lays all channels end to end in `data`, and says where each block of each starts."""
    own = {place[0]: value for place, value in values.items() if len(place) == 1}
    for name in ("titles", "unittext"):  # a matrix of letters, or a cell for each
        if texts := [value for place, value in values.items() if place[0] == name]:
            own[name] = np.concatenate(texts)
    if not own.keys() >= {"data", "datastart", "dataend", "titles"}:
        return values
    titles = own["titles"]
    found: Values = {}

    def field(name: str, channel: int, default: float) -> NDArray[Any]:
        given = own.get(name, np.full(own["datastart"].shape, default))
        return np.asarray(given.reshape(len(titles), -1)[channel])

    with library_errors("LabChart export"):
        for at, title in enumerate(titles):
            kept = field("datastart", at, 0) > 0
            defaults = {"datastart": 0, "dataend": 0, "scaleoffset": 0, "scaleunits": 1}
            blocks = zip(*(field(name, at, x)[kept] for name, x in defaults.items()), strict=True)
            parts = [(own["data"][int(a) - 1 : int(b)] + float(c)) * d for a, b, c, d in blocks]
            unit = int(field("unittextmap", at, 1).max()) - 1
            facts = {"data": np.concatenate([[], *parts]), "title": title}
            facts |= {"fs": field("samplerate", at, 0)[kept]}
            facts |= {"unit": own.get("unittext", np.array([""]))[max(unit, 0)]}
            found |= dict(_flatten(facts, ("channel", str(at + 1))))
    if own["datastart"].size > len(titles):
        warn(path, "joining LabChart's blocks end to end, without the pauses between them")
    return found


def _joined_trials(path: Path, values: Values) -> Values:
    """FieldTrip keeps successive parts of a recording, each (channels, samples), in `trial`."""
    trials = [place for place in values if place[-2:-1] == ("trial",) and values[place].ndim == 2]
    if len(trials) < 2 or len({len(values[place]) for place in trials}) > 1:
        return values
    warn(path, f"joining its {len(trials)} trials end to end")
    others = {place: value for place, value in values.items() if place not in trials}
    return {trials[0][:-1]: np.hstack([values[place] for place in trials]), **others}


class _Facts:
    """The short values, by the structure that they describe and their name."""

    def __init__(self, values: Values, signals: Values) -> None:
        self._scopes = {place[:depth] for place in signals for depth in range(len(place))} | {()}
        self._own: dict[Place, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for place, value in values.items():
            if place not in signals and value.size <= MAX_CHANNELS and value.dtype.kind in "fiuU":
                scope = next(self.around(place))
                names = (name for name in place[len(scope) :][::-1] if not name.isdigit())
                texts = [one.strip() if isinstance(one, str) else one for one in value.flat]
                self._own[scope][next(names, "labels").lower()] += texts

    def around(self, place: Place) -> Iterator[Place]:
        """The structures that hold signals and this place, from the nearest."""
        outer = (place[:depth] for depth in range(len(place) - 1, -1, -1))
        return (scope for scope in outer if scope in self._scopes)

    def texts(self, scope: Place, name: re.Pattern[str]) -> list[list[str]]:
        found = (value for key, value in self._own[scope].items() if name.fullmatch(key))
        return [texts for texts in found if all(isinstance(text, str) for text in texts)]

    def rate(self, place: Place) -> stated.Rate | None:
        for own in (self._own[scope] for scope in self.around(place)):
            lines = [
                f"{key}: {own[key][0]} {''.join(map(str, own.get(f'{key}_units', [])))}"
                for key in sorted(own, key=len)
                if len(set(own[key])) == 1
            ]
            if rate := stated.rate(lines):
                return rate
        return None


def _signals(path: Path, values: Values) -> tuple[Values, _Facts, stated.Rate | None]:
    """The arrays as long as the longest, or as one named abdominal; samples run down each."""
    numeric = {
        p: value for p, value in values.items() if value.dtype.kind in "fiu" and value.size > 1
    }
    if not numeric:
        raise FetalbeatError(
            "it holds no vector or matrix of real numbers; save a table or timetable as one"
        )
    largest = max(numeric, key=lambda place: numeric[place].size)
    if numeric[largest].ndim > 2:
        raise FetalbeatError(f"{largest[-1]} has more than two dimensions: join its epochs")
    arrays = {
        place: value.reshape(len(value), -1) if len(value) == max(value.shape) else value.T
        for place, value in numeric.items()
        if value.ndim <= 2
    }
    longest = max(map(len, arrays.values()))
    long = {p: one for p, one in arrays.items() if len(one) > MAX_CHANNELS or len(one) == longest}
    facts = _Facts(values, long)
    titles = {place: " ".join(place) for place in long}
    main = max(
        long, key=lambda p: (is_abdominal(titles[p]), not is_sensor(titles[p]), len(long[p]))
    )
    rate = facts.rate(main)

    def belongs(place: Place) -> bool:
        """Also what is named alike and ends a little early."""
        is_alike = len({re.sub(r"\d+", "", one[-1]) for one in (place, main)}) == 1
        share = len(long[place]) / len(long[main])
        return share == 1 or (is_alike and 0.6 < share < 1 and facts.rate(place) == rate)

    signals = {place: value for place, value in long.items() if belongs(place)}
    others = (place for place in long if place not in signals and not is_other_ecg(" ".join(place)))
    if left := [".".join(place) for place in others if swings(long[place][:4000, 0] * 1.0)]:
        warn(path, f"leaving out {', '.join(left[:12])}: not as long as {'.'.join(main)}")
    return signals, facts, rate


def _own_columns(place: Place, count: int, is_shared: bool) -> list[Column]:
    """By the array's name, or by its structure's too where that tells more."""
    name, outer = place[-1], " ".join(place[:-1])
    if is_shared or name.isdigit() or is_abdominal(outer) or is_other_ecg(outer):
        name = "_".join(place[:-1] if place[:-1] and _SAYS_NOTHING.fullmatch(name) else place)
    stem, unit = split_unit(name)
    unit = unit or split_unit(place[-2] if place[-1].isdigit() else "")[1]
    return [Column(f"{stem}_{n + 1}" if count > 1 else stem, unit) for n in range(count)]


def _columns(signals: Values, facts: _Facts) -> list[Column]:
    """A list of names or units is for the array, or the arrays, that it has the length of."""
    shared = Counter(place[-1] for place in signals)
    columns = {
        (place, at): column
        for place, value in signals.items()
        for at, column in enumerate(_own_columns(place, value.shape[1], shared[place[-1]] > 1))
    }
    leads = [key for key in columns if not is_time(columns[key]) and key[0][-1] != "t"]
    for scope in sorted({scope for place in signals for scope in facts.around(place)}, key=len):
        inside = [key for key in leads if key[0][: len(scope)] == scope]
        members = dict.fromkeys(key[0][len(scope)] for key in inside)
        groups = [*([k for k in inside if k[0][len(scope)] == one] for one in members), inside]
        for names in facts.texts(scope, _NAMES) if len(leads) > 1 else []:
            group = next((group for group in groups if len(group) == len(names)), [])
            for key, (name, unit) in zip(group, split_units(names), strict=False):
                columns[key] = Column(name or columns[key].name, unit or columns[key].unit)
        for units in facts.texts(scope, _UNITS):
            group = next((group for group in groups if len(group) == len(units)), [])
            if len(units) == 1:
                fits = microvolts_per(units[0]) or len(inside) == 1 < len(leads)
                group = [key for key in inside if fits and (scope or not columns[key].unit)]
            for key, unit in zip(group, units * len(group), strict=False):
                columns[key] = replace(columns[key], unit=unit)
    return list(columns.values())


def open_source(path: Path, fs: float | None) -> Source:
    values = _joined_trials(path, _from_labchart(path, variables(path)))
    signals, facts, rate = _signals(path, values)
    check_channels(sum(value.shape[1] for value in signals.values()))
    vectors = [vector for value in signals.values() for vector in value.T]

    def read(start: int, stop: int, chosen: Sequence[int]) -> Block:
        block = np.full((stop - start, len(chosen)), np.nan)
        for at, part in enumerate(vectors[index][start:stop] for index in chosen):
            block[: len(part), at : at + 1] = as_microvolts(part)
        return block

    grid = Grid(_columns(signals, facts), max(map(len, vectors)), read, rate)
    return as_source(path, grid, fs)
