"""A cocotb kit for any module with ecgate's plain ports; ``docs/testing.md`` shows its use."""

from ..models.common.errors import MismatchError
from ..sim.bench.scoreboard import Scoreboard
from ..sim.bench.streams import StreamSink, StreamSource, reset
from ..sim.bench.verify import verify, waveform
from .references import golden_model, hardware, stimulus

__all__ = [
    "MismatchError",
    "Scoreboard",
    "StreamSink",
    "StreamSource",
    "golden_model",
    "hardware",
    "reset",
    "stimulus",
    "verify",
    "waveform",
]
