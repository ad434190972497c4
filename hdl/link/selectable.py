"""Several monitors that share the cores they have in common."""

from collections.abc import Mapping

from amaranth import Module, Signal
from amaranth.lib import wiring

from ..common.streams import Core

__all__ = ["Selectable"]


class Selectable(Core):
    """One of several chains of cores. A name that is in more than one stands for the same core.

    Attributes
    ----------
    select
        Input: the index of the chain to run. Change it only together with a reset.
    """

    def __init__(self, *chains: Mapping[str, Core]) -> None:
        self._chains = [list(chain) for chain in chains]
        self._cores = {name: core for chain in chains for name, core in chain.items()}
        self.select = Signal(range(len(chains)))
        first, *_, last = chains[0].values()
        super().__init__(first.takes, last.gives)

    @property
    def chains(self) -> list[list[Core]]:
        return [[self._cores[name] for name in chain] for chain in self._chains]

    @property
    def parts(self) -> tuple[Core, ...]:
        return tuple(self._cores.values())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, core in self._cores.items():
            m.submodules[name] = core
        with m.Switch(self.select):
            for index, chain in enumerate(self._chains):
                with m.Case(index) if index < len(self._chains) - 1 else m.Default():
                    source = wiring.flipped(self.i)
                    for name in chain:
                        wiring.connect(m, source, self._cores[name].i)
                        source = self._cores[name].o
                    wiring.connect(m, source, wiring.flipped(self.o))
        return m
