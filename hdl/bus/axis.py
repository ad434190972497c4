"""A core between two AXI4-Stream interfaces."""

from amaranth import ClockDomain, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...models.common.formats import Tag
from ..common.streams import Core

__all__ = ["AxiStream", "word_bits"]


def word_bits(layout: data.StructLayout) -> int:
    """The width of the bus words that carry a payload."""
    return -(-layout.size // 32) * 32


class AxiStream(wiring.Component):
    """One item a transfer, with no delay and no queue.

    The input has no TLAST: a DMA engine raises that at the end of every buffer, whereas ``last``
    ends the recording. It is a bit of TDATA, like the other fields.

    Members
    -------
    aclk, aresetn
        The reset is synchronous. While it is low, nothing is offered or taken.
    m_axis_tlast
        High with an ``END`` token or an item marked ``last``. A core with neither lacks it.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        ends = {"tag", "last"} & set(core.gives.members)
        super().__init__(
            {
                "aclk": In(1),
                "aresetn": In(1),
                "s_axis_tdata": In(word_bits(core.takes)),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "m_axis_tdata": Out(word_bits(core.gives)),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                **({"m_axis_tlast": Out(1)} if ends else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain(local=True)
        m.submodules.core = core = self._core
        m.d.comb += [
            sync.clk.eq(self.aclk),
            sync.rst.eq(~self.aresetn),
            core.i.payload.eq(self.s_axis_tdata),
            core.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(core.i.ready & self.aresetn),
            self.m_axis_tdata.eq(core.o.payload),
            self.m_axis_tvalid.eq(core.o.valid & self.aresetn),
            core.o.ready.eq(self.m_axis_tready),
        ]
        if "last" in core.gives.members:
            m.d.comb += self.m_axis_tlast.eq(core.o.payload.last)
        elif "tag" in core.gives.members:
            m.d.comb += self.m_axis_tlast.eq(core.o.payload.tag == Tag.END)
        return m
