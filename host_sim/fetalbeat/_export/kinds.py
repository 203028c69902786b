"""What can be saved, and under which names. The endings are not taken for recordings."""

from collections.abc import Iterable
from pathlib import Path

ENDINGS = {
    "csv": ("beats.csv",),
    "json": ("beats.json",),
    "wfdb": ("fetal", "maternal"),
    "rates": ("rates.csv",),
    "average": ("averaged.beats.csv",),
    "residual": ("residual.csv",),
    "report": ("report.html",),
}
OVERVIEWS = {"report": "overview.html", "csv": "overview.of.beats.csv"}


def paths(folder: Path, name: str, kinds: Iterable[str]) -> dict[str, Path]:
    """A record's files, by their endings."""
    return {ending: folder / f"{name}.{ending}" for kind in kinds for ending in ENDINGS[kind]}
