"""From nanovolts to frames at 250 Hz, 8 to 70 Hz, without mains; the twin of front_end.c."""

import numpy as np

from ..._core import RATES, Config
from ..dsp.biquad import BiquadCascade
from ..dsp.fixed import Arithmetic, Array
from ..dsp.tables import BAND
from ..stream.output import Sink
from .input import Input
from .mains import Mains


class FrontEnd:
    """A QRS peak comes out tables.FRONT_END_DELAY_MS late."""

    def __init__(self, ar: Arithmetic, config: Config, sink: Sink) -> None:
        self._sink = sink
        self._inputs = [Input(ar, RATES.index(config.fs_hz)) for _ in range(config.leads)]
        self._mains = Mains(ar, config.leads)
        self._bands = [BiquadCascade(ar, BAND) for _ in range(config.leads)]

    def frame(self, samples_nv: Array) -> tuple[Array, int]:
        """From up to 100 ms of (samples, leads): a (FRAME, leads) frame, and the lost bits."""
        columns = samples_nv.T.astype(np.int64)
        slopes_q15 = np.array(
            [lead.frame(x) for lead, x in zip(self._inputs, columns, strict=True)]
        )
        blanked = sum(lead.blanked << i for i, lead in enumerate(self._inputs))
        lost = sum(lead.lost << i for i, lead in enumerate(self._inputs))
        self._sink.trace("input", slopes_q15.T)
        self._mains.cancel(slopes_q15, blanked, lost)
        self._sink.trace("mains", slopes_q15.T)
        frame_q15 = np.column_stack(
            [band.filter(x) for band, x in zip(self._bands, slopes_q15, strict=True)]
        )
        self._sink.trace("front_end", frame_q15)
        return frame_q15, lost
