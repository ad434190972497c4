"""The flags on the ST level itself. ``ecgate.models.rhythm.st_level`` has the rule."""

from ...models.common.formats import Episode
from ...models.rhythm.episodes_params import ST_FRACTION_BITS
from ..sequencer import Reg, smaller
from .ledger import Ledger

__all__ = ["vote_on_level"]


def vote_on_level(ledger: Ledger, st_uv: Reg) -> None:
    """Follow the level with a usable beat's, and cast its votes on both flags."""
    p, params = ledger.p, ledger.params
    mean, started = p.regs("st_mean has_st_mean")
    step, shift = p.temp("step", (st_uv << ST_FRACTION_BITS) - mean), params.st_smoothing_shift
    with p.If(started != 0):
        step.set(step + (1 << shift >> 1) >> shift)
    started.set(1)
    mean.set(mean + step)

    level = p.temp("level", mean + (1 << ST_FRACTION_BITS >> 1) >> ST_FRACTION_BITS)
    own = p.temp("own", st_uv)
    opens, lasts = map(p.temp, ("opens", "lasts"), params.st_high_limits)
    with p.For(ledger.kind, Episode.ST_HIGH, Episode.ST_LOW):
        extent = p.temp("extent", smaller(level, own))
        with p.If((extent >= lasts) & ((level >= opens) | (ledger.is_open[ledger.kind] != 0))):
            ledger.vote_for(extent, ledger.quiet_from, params.st_votes, params.st_level_span)
        with p.Else():
            ledger.vote_against()
        # A low level is a high one of the negated signal.
        level.set(-level)
        own.set(-own)
        opens.set(params.st_low_limits[0])
        lasts.set(params.st_low_limits[1])
