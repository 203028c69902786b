"""The most stack that the core can use, from GCC's report of each function's frame and calls."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter

# GCC does not report on its own library. Its deepest routine here is the 64-bit division.
HELPER_BYTES = 128
_POINTER = "__indirect_call"
_CALLS_HANDLERS = "stream/output.c:"
"""Known by the call's place in the source, which inlining keeps."""


def stack_bound(report: str, entries: tuple[str, ...]) -> int:
    """The deepest chain of calls below `entries`, without the caller's own handlers.

    `report` is the text of the files that -fcallgraph-info=su writes. Recursion, a frame of
    variable size and a call through any other pointer have no bound, and raise ValueError.
    """
    frames = {_POINTER: 0}
    for name, size, kind in re.findall(
        r'node: \{ title: "(.+?)".*\\n(\d+) bytes \((.+?)\)', report
    ):
        if kind == "dynamic":
            raise ValueError(f"{name} has a frame of variable size")
        frames[name] = int(size)
    callees = defaultdict(set)
    for caller, callee, place in re.findall(r'sourcename: "(.+?)" targetname: "(.+?)"(.*)', report):
        if callee == _POINTER and _CALLS_HANDLERS not in place:
            raise ValueError(f"{caller} calls through a pointer")
        callees[caller].add(callee)
    depths: dict[str, int] = {}
    for name in TopologicalSorter({name: callees[name] for name in frames}).static_order():
        # On Thumb-1 a switch or a product can call a helper that the report does not show.
        below = max([HELPER_BYTES, *(depths[callee] for callee in callees[name])])
        depths[name] = frames.get(name, 0) + below
    return max(depths[name] for name in entries)
