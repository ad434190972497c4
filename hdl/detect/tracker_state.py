"""The tracker's registers and histories, which its evidence and its detector's rule read too."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...models.detect.evidence_params import SHAPE_POINTS
from ...models.detect.tracker_params import Plan
from ..sequencer import Program, Reg
from .logarithms import Logarithms
from .lynn import FILTERED

__all__ = ["TrackerState"]


class TrackerState:
    """Times count samples and wrap with the word, so two are only compared by their difference."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.p = p = Program(FILTERED)
        # Rings of the band-passed signal at every sample, and of the level at each frame.
        self.waves, self.levels = p.array("waves", plan.ring), p.array("levels", plan.ring)
        # The latest sample, and the frame that is being looked at, which may lie far behind it.
        self.now, self.cursor = p.regs("now cursor", wraps=True)
        # The pads seen after the recording's end, and when to learn anew unless a beat comes.
        self.pads, self.deadline = p.regs("pads deadline")
        # What is usual: the level of beats and of noise, the wave's height, and the rhythm.
        self.signal, self.noise, self.height_mean = p.regs("signal noise height_mean")
        self.last, self.rr, self.rr_deviation = p.regs("last rr rr_deviation")
        # How fast those means move after learning, and the trust saved up towards their next move.
        self.eagerness, self.credit = p.regs("eagerness credit")
        # The peak in hand: its time and level, its R, and the wave's height and slope there.
        self.at, self.peak, self.r, self.height = p.regs("at peak r height")
        self.steepest, self.score = p.regs("steepest score")
        # The best of close rivals, which waits for its decision, and the best that was refused.
        self.front_score, self.front_at = p.regs("front_score front_at")
        self.front_r, self.front_height = p.regs("front_r front_height")
        self.front_wait = p.reg("front_wait")  # from its R to its decision
        self.reserve_score, self.reserve_at = p.regs("reserve_score reserve_at")

        logs = Logarithms(p, self.score)
        self.log2, self.ratio, self.shortfall = logs.log2, logs.ratio, logs.shortfall

    @contextmanager
    def each_slope(self) -> Iterator[tuple[Reg, Reg]]:
        """Loop over the wave's slopes around R, the latest first, each with its number."""
        p, plan = self.p, self.plan
        point, slope = p.temps("point slope")
        time = p.temp("time", self.r + plan.shape_end)
        later = p.temp("later", self.waves[time])
        with p.For(point, 0, SHAPE_POINTS - 1):
            time.set(time - plan.shape_step)
            slope.set(later)
            later.set(self.waves[time])
            slope.set(slope - later)
            yield point, slope
