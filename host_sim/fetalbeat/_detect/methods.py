"""The names of the methods, and the core's configuration for each."""

from .._core import Config, Method
from .._errors import FetalbeatError
from .papers import METHODS

_CLASSIC_PARTS = {
    "linear": ("lo1", "lo2", "lo3"),
    "nonlinear": ("no1", "no2", "no3", "no4"),
    "decision": ("ds1", "ds1a", "ds1b", "ds2"),
}


def is_paper_method(method: object) -> bool:
    """Whether `method` sees the whole record at once, and so runs on the host alone."""
    return str(method).lower() in METHODS


def _classic_options(method: str, parts: list[str]) -> dict[str, int]:
    options = {}
    for part in parts:
        field = next((field for field, names in _CLASSIC_PARTS.items() if part in names), None)
        if field is None:
            known = ", ".join(name for names in _CLASSIC_PARTS.values() for name in names)
            raise FetalbeatError(f"unknown part {part!r} in method {method!r}: choose from {known}")
        if field in options:
            raise FetalbeatError(f"method {method!r} names two {field} stages")
        options[field] = _CLASSIC_PARTS[field].index(part) + 1
    return options


def core_config(method: str, fs_hz: int, leads: int) -> Config:
    """The configuration for "adaptive", "classic" or a name such as "classic-lo3-no4-ds2"."""
    name, *parts = str(method).lower().split("-")
    if name == "adaptive" and not parts:
        return Config(fs_hz, leads)
    if name == "classic":
        options = _classic_options(method, parts)
        return Config(fs_hz, leads, Method.CLASSIC, **options)
    if is_paper_method(method):
        raise FetalbeatError(
            f"method {method!r} needs the whole record and runs only on the host: "
            "it takes no engine and cannot be a Stream"
        )
    known = ", ".join(["adaptive", "classic", "classic-lo3-no4-ds2 or the like", *METHODS])
    raise FetalbeatError(f"unknown method {method!r}: choose from {known}")
