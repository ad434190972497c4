"""The fitted networks as one table and one loop. ``ecgate.models.rhythm.network`` defines them."""

from ...models.rhythm.network import MOST_UNITS, RAIL, Network
from ..sequencer import Expr, Operand, Program, Reg, larger, scale, smaller

__all__ = ["Networks", "railed"]


def railed(value: Operand) -> Expr:
    return larger(-RAIL, smaller(RAIL, value))


class Networks:
    """Features, units and results all lie in one array, so one subroutine serves every layer.

    Attributes
    ----------
    words
        That array. Its owner has the first ``room`` words, and the units follow them.
    """

    def __init__(self, p: Program, networks: tuple[Network, ...], room: int) -> None:
        self.words = p.array("words", 1 << (room + MOST_UNITS - 1).bit_length())
        self._units = room
        self._starts: dict[Network, int] = {}
        flat: list[int] = []
        for network in networks:
            self._starts[network] = len(flat)
            # The bias goes last, so that one index serves a weight and its input.
            for row in (*network.units.tolist(), *network.outputs.tolist()):
                flat += [*row[1:], row[0]]
        weights = p.table("weights", flat)

        @p.subroutine
        def layer(
            row: Reg, inputs: Reg, last_input: Reg, first_result: Reg, last_result: Reg, floor: Reg
        ) -> None:
            with p.For(result := p.temp("result"), first_result, last_result):
                total = p.temp("total", weights[row + (last_input + 1)])
                with p.For(k := p.temp("k"), 0, last_input):
                    total.set(total + scale(self.words[inputs + k], weights[row + k]))
                self.words[result] = larger(floor, smaller(RAIL, total))
                row.set(row + last_input + 2)

        self._layer = layer

    def infer(self, network: Network, features: int, odds: int) -> None:
        """From the words that begin at ``features`` to those that begin at ``odds``."""
        (units, width), outputs = network.units.shape, len(network.outputs)
        start, first = self._starts[network], self._units
        self._layer(start, features, width - 2, first, first + units - 1, 0)
        self._layer(start + units * width, first, units - 1, odds, odds + outputs - 1, -RAIL)
