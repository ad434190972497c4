"""The morphology gate, microsequenced. ``ecgate.models.classify.gate`` describes the method."""

from ...models.classify.gate_params import FULL_RISE, SLOPE_RAIL, GateParams
from ...models.common.fixed import FACTOR_BITS
from ...models.common.formats import Tag
from ...models.common.history import MISSING
from ..common.history import History
from ..sequencer import Expr, Program, Reg, Sequencer, distance, larger, scale, smaller

__all__ = ["Gate", "gate_program"]


class Gate(Sequencer):
    """Passes on every token, and sends ``TYPICAL`` straight after each ``BEAT``."""

    def __init__(self, params: GateParams) -> None:
        super().__init__(gate_program(params))


def gate_program(params: GateParams) -> Program:
    """The program of :class:`Gate`, for a sequencer of its own or a shared one."""
    p = Program()
    history = History(p, params)
    integral = p.array("integral", 1 << params.points.bit_length())
    credit, last_rr = p.regs("credit last_rr")
    top, bottom, slope, width = measures = p.regs("top bottom slope width")
    mean_top, mean_bottom, mean_slope, mean_width = means = p.regs(
        "mean_top mean_bottom mean_slope mean_width"
    )

    def integrate() -> Expr:
        """Find the window's extremes and sum its rectified slope. Returns the mean of its ends."""
        point, sample, before = p.temps("point sample before")
        at = p.temp("at", history.r - params.reach)
        first = p.temp("first", history.samples[at])
        for reg in (before, top, bottom):
            reg.set(first)
        slope.set(0)
        with p.For(point, 1, params.points):
            at.set(at + params.stride)
            sample.set(history.samples[at])
            top.set(larger(top, sample))
            bottom.set(smaller(bottom, sample))
            slope.set(smaller(slope + distance(sample, before), SLOPE_RAIL))
            integral[point] = slope
            before.set(sample)
        return first + sample >> 1

    def measure_rise() -> Reg:
        """Scale the integral to end at FULL_RISE. Sets its width, and returns the area under it."""
        # Long division of (FULL_RISE << 15) - 1: all but its 15 low bits are below any divisor.
        divisor = p.temp("divisor", larger(slope, FULL_RISE))
        rest, gain = p.temp("rest", FULL_RISE - 1), p.temp("gain", 0)
        with p.For(p.temp("bit"), 1, FACTOR_BITS):
            rest.set(rest + rest + 1)
            gain.set(gain + gain)
            with p.If(rest >= divisor):
                rest.set(rest - divisor)
                gain.set(gain + 1)

        area = p.temp("area", 0)
        width.set(0)
        with p.For(point := p.temp("point"), 1, params.points):
            rise = p.temp("rise", scale(integral[point], gain))
            area.set(area + rise)
            width.set(width + smaller(rise, FULL_RISE - rise))
        return area

    def judge(typical: Reg, area: Reg) -> None:
        for_amplitude, for_slope, for_width = params.tolerances
        with p.If(
            (
                distance(top, mean_top)
                < scale(mean_top - mean_bottom, for_amplitude) - distance(bottom, mean_bottom)
            )
            & (distance(slope, mean_slope) < scale(mean_slope, for_slope))
            & (distance(width, mean_width) < scale(mean_width, for_width))
            & (area >= params.area_limits[0])
            & (area <= params.area_limits[1])
        ):
            typical.set(1)

    def learn(typical: Reg) -> None:
        """A punctual beat earns the means a credit if it is typical, and else spends one."""
        with p.If(history.rr >= scale(last_rr, params.punctual_fraction)):
            credit.set(smaller(credit + typical + typical - 1, params.patience))
        with p.If(typical != 0):
            half = 1 << params.mean_shift >> 1
            for mean, measure in zip(means, measures, strict=True):
                mean.set(mean + (measure - mean + half >> params.mean_shift))
        with p.Elif(credit < 0):
            credit.set(0)
            for mean, measure in zip(means, measures, strict=True):
                mean.set(measure)

    with history.each_beat():
        typical = p.temp("typical", 0)
        middle = integrate()
        with p.If(top < MISSING):
            base = p.temp("base", middle)
            top.set(top - base)
            bottom.set(bottom - base)
            judge(typical, measure_rise())
            with p.If(history.doubt == 0):
                learn(typical)
        # The second beat, and the second after a pause, have nothing to be early against.
        last_rr.set(history.rr)
        with p.If(last_rr == params.longest_rr):
            last_rr.set(0)
        p.send(Tag.TYPICAL, typical)
    return p
