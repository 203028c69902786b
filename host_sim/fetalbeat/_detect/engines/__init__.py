"""The engines: one detector as the model, as the C core, or on an emulated MCU."""

from collections.abc import Collection
from importlib import import_module

from ..._core import MAX_LEADS, RATES, STAGES, Config, Engine
from ..._errors import FetalbeatError


def open_engine(name: str, config: Config, stages: Collection[str] = ()) -> Engine:
    """Start a record on `c`, `fixed`, `float` or a target, keeping the output of `stages`."""
    if config.fs_hz not in RATES:
        raise FetalbeatError(f"the core runs at 250, 500 or 1000 Hz, not {config.fs_hz}")
    if not 1 <= config.leads <= MAX_LEADS:
        raise FetalbeatError(f"the core takes 1 to {MAX_LEADS} leads, not {config.leads}")
    for stage in stages:
        if stage not in STAGES:
            raise FetalbeatError(f"no stage {stage!r}: choose from {', '.join(STAGES)}")
    if name == "c":
        from .c import CEngine

        return CEngine(config, stages)
    if name in ("fixed", "float"):
        from ..._model.dsp.fixed import Fixed, Float
        from ..._model.stream.stream import ModelEngine

        return ModelEngine(Fixed() if name == "fixed" else Float(), config, stages)
    engine: Engine = import_module(".emulated", __name__).open_target(name, config, stages)
    return engine
