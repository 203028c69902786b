"""A record through a board's core, in place of its ADC."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._core import EVENT, Config, Output
from .._errors import FetalbeatError
from .messages import MAX_VALUES, Event, Mode, Type, replay_payload
from .session import Refusal, Session


def fitted(session: Session, config: Config) -> Config:
    """The same with as many of its leads as the board has the memory for, and at least one."""
    for leads in range(config.leads, 1, -1):
        with suppress(Refusal):
            session.start(Mode.REPLAY, fewer := replace(config, leads=leads))
            return fewer
    return replace(config, leads=1)


class BoardEngine:
    """The core on a board, as an engine. It gives events, but no stages."""

    def __init__(self, session: Session, config: Config) -> None:
        session.start(Mode.REPLAY, config)
        self._session = session
        self._step = MAX_VALUES // config.leads
        self._samples = self._events = 0

    def push(self, samples_nv: NDArray[np.int32]) -> Output:
        for start in range(0, len(samples_nv), self._step):
            part = samples_nv[start : start + self._step]
            self._session.request(Type.REPLAY, replay_payload(self._samples, part))
            self._samples += len(part)
        return self._output()

    def flush(self) -> Output:
        sent = self._session.stop().events
        output = self._output()
        if self._events != sent:  # the link's fault must not pass for a difference in the core
            raise FetalbeatError(
                f"the link lost {sent - self._events} of the board's {sent} events:"
                " check the wiring and try again"
            )
        return output

    def _output(self) -> Output:
        events = [message[:4] for message in self._session.take() if isinstance(message, Event)]
        self._events += len(events)
        return Output(np.array(events, EVENT), {})
