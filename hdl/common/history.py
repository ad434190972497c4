"""The main loop of a program that looks back at the samples of each beat."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...models.common.formats import Tag
from ...models.common.history import MISSING, HistoryParams
from ..sequencer import Program, larger, smaller

__all__ = ["History"]


class History:
    """The recent samples, and where the present beat lies in them.

    Attributes
    ----------
    samples
        A ring, with ``MISSING`` for each period that had no valid sample. Neighbours on a
        sequencer keep theirs in the same words, so a program must only read it.
    r
        The index of the beat's R.
    rr
        The interval before it, at most ``params.longest_rr``.
    doubt
        The value of the latest ``DOUBT``: while it is not 0, nothing is to be learnt.
    """

    def __init__(self, p: Program, params: HistoryParams) -> None:
        self._p, self._params = p, params
        self.samples = p.history = p.array("samples", params.ring)
        self.r, self.rr, self.doubt = p.regs("r rr doubt")

    @contextmanager
    def each_beat(self) -> Iterator[None]:
        """Pass on every token for ever, and run the body after each ``BEAT``."""
        p, ring = self._p, self._params.ring
        head, last_r = p.regs("head last_r")
        last_r.set(-2 * ring)
        with p.While():
            with p.For(head, 0, ring - 1):
                with p.While():  # until a period has passed
                    token = p.receive()
                    p.send(token.tag, token.value)
                    with p.If(token.tag == Tag.SAMPLE):
                        p.Break()
                    with p.If(token.tag <= Tag.PAD):
                        token.value.set(MISSING)
                        p.Break()
                    with p.If(token.tag == Tag.BEAT):
                        self.r.set(head - token.value - 1)
                        self.rr.set(smaller(self.r - last_r, self._params.longest_rr))
                        last_r.set(self.r)
                        yield
                    with p.Elif(token.tag == Tag.DOUBT):
                        self.doubt.set(token.value)
                self.samples[head] = token.value
            # The last R moves back with each lap, so no pause is long enough to wrap it.
            last_r.set(larger(last_r - ring, -2 * ring))
