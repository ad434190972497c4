"""The link's own packets, put between the monitor's tokens."""

from amaranth import Module, Mux, Signal

from ...models.common.formats import SAMPLE_UV, VALUE_BITS
from ...models.link.design import BLOCKS_TAG
from ...models.link.protocol import Status
from ..common.streams import TOKEN, Core


class Reporter(Core):
    """TOKEN in and out. The status goes first: all of it after reset, and later when asked for.

    A value is read once, into the output register, so a count cannot change while it is sent.
    A ``blocks_word`` other than 0 follows the status, except in a replay.

    Attributes
    ----------
    values
        Inputs: what to report, for each status that is not a constant.
    report, acknowledge, refuse
        Inputs: a pulse asks for the whole status, an ``ACK`` or a ``NAK``. Requests that come
        while one of their kind waits are answered together.
    """

    def __init__(self, fs_hz: int, blocks_word: int = 0) -> None:
        self._blocks_word = blocks_word
        self._constants = {Status.RATE_HZ: fs_hz, Status.LSB_NV: SAMPLE_UV * 1000}
        self.values = {
            status: Signal(VALUE_BITS, name=status.name.lower())
            for status in Status
            if status not in (*self._constants, Status.NAK)
        }
        self.report, self.acknowledge, self.refuse = Signal(), Signal(), Signal()
        super().__init__(TOKEN, TOKEN)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The status tags differ in their low bits only. The place of NAK stands for none.
        step = Signal(range(len(Status)))
        idle = step == Status.NAK - Status.RESTART
        closing = step == Status.ACK - Status.RESTART
        report, acknowledge, refused = Signal(), Signal(), Signal()
        out = self.o.payload

        m.d.comb += self.i.ready.eq(~self.o.valid & idle & ~report & ~acknowledge)
        with m.If(self.o.valid):
            m.d.sync += self.o.valid.eq(~self.o.ready)
        with m.Else():
            m.d.sync += [
                self.o.valid.eq(~idle | (self.i.valid & self.i.ready)),
                out.tag.eq(
                    Mux(idle, self.i.payload.tag, Status.RESTART | step | (closing & refused))
                ),
            ]
            with m.Switch(step):
                for status, value in {**self._constants, **self.values}.items():
                    with m.Case(status - Status.RESTART):
                        m.d.sync += out.value.eq(value)
                with m.Default():
                    m.d.sync += out.value.eq(self.i.payload.value)

            with m.If(~idle):
                m.d.sync += step.eq(step + 1)
            with m.Elif(report):
                m.d.sync += [step.eq(Status.RATE_HZ - Status.RESTART), report.eq(0)]
            with m.Elif(acknowledge):
                m.d.sync += step.eq(Status.ACK - Status.RESTART)
            with m.If(closing):
                m.d.sync += [acknowledge.eq(0), refused.eq(0)]

        if self._blocks_word:
            # In a replay, a version 1 host would take it for one of the monitor's tokens.
            due = Signal(init=1)
            with m.If(due & ~self.values[Status.RESTART][0] & ~self.o.valid & idle):
                m.d.comb += self.i.ready.eq(0)
                m.d.sync += [
                    self.o.valid.eq(1),
                    out.tag.eq(BLOCKS_TAG),
                    out.value.eq(self._blocks_word),
                    due.eq(0),
                ]
            with m.If(closing & ~self.o.valid):
                m.d.sync += due.eq(1)

        with m.If(self.report):
            m.d.sync += report.eq(1)
        with m.If(self.acknowledge | self.refuse):
            m.d.sync += acknowledge.eq(1)
        with m.If(self.refuse):
            m.d.sync += refused.eq(1)
        return m
