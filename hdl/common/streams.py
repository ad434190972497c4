"""The streams between the cores. ``ecgate.models.common.formats`` says what the payloads mean."""

from amaranth import Module, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...models.common.formats import RAW_BITS, SAMPLE_BITS, TAG_BITS, VALUE_BITS

__all__ = ["BIT", "RAW", "SAMPLE", "TOKEN", "Core", "Pipeline"]

BIT = data.StructLayout({"high": 1, "invalid": 1, "last": 1})
RAW = data.StructLayout({"value": signed(RAW_BITS), "invalid": 1, "last": 1})
SAMPLE = data.StructLayout({"value": signed(SAMPLE_BITS), "invalid": 1, "last": 1})
TOKEN = data.StructLayout({"tag": TAG_BITS, "value": signed(VALUE_BITS)})


class Core(wiring.Component):
    """A component with one input stream, ``i``, and one output stream, ``o``.

    ``o.valid`` never waits for ``o.ready``, and a payload holds until it is taken. What comes out
    does not depend on when items are offered or taken. After an item marked ``last``, or an ``END``
    token, a core needs a reset before the next recording.
    """

    def __init__(self, takes: data.StructLayout, gives: data.StructLayout) -> None:
        self.takes = takes
        self.gives = gives
        super().__init__({"i": In(stream.Signature(takes)), "o": Out(stream.Signature(gives))})

    @property
    def parts(self) -> tuple["Core", ...]:
        """The cores inside it, as far as they hold sequencers that a board may share."""
        return ()


class Pipeline(Core):
    """Cores joined output to input, each a submodule under its keyword."""

    def __init__(self, **cores: Core) -> None:
        self._cores = cores
        chain = list(cores.values())
        super().__init__(chain[0].takes, chain[-1].gives)

    @property
    def parts(self) -> tuple[Core, ...]:
        return tuple(self._cores.values())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = wiring.flipped(self.i)
        for name, core in self._cores.items():
            m.submodules[name] = core
            wiring.connect(m, source, core.i)
            source = core.o
        wiring.connect(m, source, wiring.flipped(self.o))
        return m
