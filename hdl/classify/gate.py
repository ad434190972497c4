"""The morphology gate, microsequenced. ``ecgate.models.classify.gate`` describes the method."""

from ...models.classify.gate_params import FULL_RISE, SLOPE_RAIL, GateParams
from ...models.common.formats import Tag
from ...models.common.history import MISSING
from ..common.history import History
from ..sequencer import Program, Sequencer, distance, larger, scale, smaller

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
    at, k, x, before, gain, rest = p.regs("at k x before gain rest")
    base, area, typical, credit, last_rr = p.regs("base area typical credit last_rr")
    top, bottom, slope, width = measures = p.regs("top bottom slope width")
    mean_top, mean_bottom, mean_slope, mean_width = means = p.regs("mean_t mean_b mean_s mean_w")

    def integrate() -> None:
        at.set(history.r - params.reach)
        base.set(history.samples[at])
        for reg in (before, top, bottom):
            reg.set(base)
        slope.set(0)
        with p.For(k, 1, params.points):
            at.set(at + params.stride)
            x.set(history.samples[at])
            top.set(larger(top, x))
            bottom.set(smaller(bottom, x))
            slope.set(smaller(slope + distance(x, before), SLOPE_RAIL))
            integral[k] = slope
            before.set(x)

    def measure_rise() -> None:
        # Long division of (FULL_RISE << 15) - 1: all but its 15 low bits are below any divisor.
        x.set(larger(slope, FULL_RISE))
        rest.set(FULL_RISE - 1)
        gain.set(0)
        with p.For(k, 1, 15):
            rest.set(rest + rest + 1)
            gain.set(gain + gain)
            with p.If(rest >= x):
                rest.set(rest - x)
                gain.set(gain + 1)
        area.set(0)
        width.set(0)
        with p.For(k, 1, params.points):
            x.set(scale(integral[k], gain))
            area.set(area + x)
            width.set(width + smaller(x, FULL_RISE - x))

    def judge() -> None:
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

    def learn() -> None:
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
        typical.set(0)
        integrate()
        with p.If(top < MISSING):
            base.set(base + x >> 1)
            top.set(top - base)
            bottom.set(bottom - base)
            measure_rise()
            judge()
            learn()
        last_rr.set(history.rr)
        with p.If(last_rr == params.longest_rr):
            last_rr.set(0)
        p.send(Tag.TYPICAL, typical)
    return p
