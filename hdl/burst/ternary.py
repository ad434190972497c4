"""The burst-counter core."""

from ...models.burst.params import BurstParams
from ..common.streams import Pipeline
from ..sequencer import Sequencer
from .beats import burst_program
from .pulse_counter import PulseCounter

__all__ = ["TernaryDetector"]


class TernaryDetector(Pipeline):
    """WIRES in, TOKEN out: a TICK or a GAP for every four items, and the beats' records.

    It has no multiplier. A beat holds the input up for some thousands of clocks, and clearing the
    histories after reset for 20,000.
    """

    def __init__(self, params: BurstParams) -> None:
        super().__init__(counter=PulseCounter(params), search=Sequencer(burst_program(params)))
