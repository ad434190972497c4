"""Memories, in the forms from which synthesis makes block RAM and ROM."""

from typing import Any

from amaranth import Const, Shape

from ...hdl.common.ram import UNDEFINED
from . import text
from .design import COMB, Part
from .expressions import Scope
from .logic import block, edge, indented
from .text import Text

_COLUMNS = 90
_CASE_BITS = 5
"""Cases are nested by so many bits of the address, as a simulator tries them one by one."""


class Memory:
    """One memory's lines. In a ``portable`` design a RAM has no contents, and a ROM is a function.

    Attributes
    ----------
    declaration, ports, contents
        For the head, the middle and the end of the module.
    """

    def __init__(self, scope: Scope, part: Part, name: str, cell: Any, portable: bool) -> None:
        self._scope, self._part, self._name = scope, part, name
        self._width, depth = Shape.cast(cell._data.shape).width, cell._data.depth
        self._words = [word & (1 << self._width) - 1 for word in cell._data.init._raw]
        self._is_function = portable and not cell._write_ports
        self.declaration: list[str] = []
        self.contents: list[str] = []
        if self._is_function:
            self.contents = self._function(max(depth - 1, 1).bit_length())
        else:
            hints = (f'(* {key} = "{x}" *) ' for key, x in cell._attrs.items() if key != UNDEFINED)
            self.declaration = [
                f"{''.join(hints)}reg [{self._width - 1}:0] {name} [0:{depth - 1}];"
            ]
            if not portable and UNDEFINED not in cell._attrs:
                self.contents = self._initial()

        scope.target = name
        self.ports = []
        for port in cell._write_ports:
            self.ports += self._clocked(port, self._stores(port, self._word(port)))
        for port in cell._read_ports:
            self.ports += self._read(port, [cell._write_ports[k] for k in port._transparent_for])

    def _word(self, port: Any) -> str:
        address = self._scope.whole(port._addr).code
        return f"{self._name}({address})" if self._is_function else f"{self._name}[{address}]"

    def _clocked(self, port: Any, body: list[str]) -> list[str]:
        return block(f"always @({edge(self._scope, self._part.domain(port._domain))})", body)

    def _stores(self, port: Any, word: str | Any, also: Text = text.TRUE) -> list[str]:
        """A write port's lanes, into a word of the memory or into a read port's register."""
        scope, lane, lines = self._scope, port._granularity, []
        for k in range(len(port._en)):
            if isinstance(word, str):
                target = text.select(word, self._width, False, k * lane, lane)
            else:
                target = scope.bits(word, k * lane, lane)
            value = scope.bits(port._data, k * lane, lane)
            # In one condition: Yosys sees no block RAM behind two that are nested.
            enabled = text.choice(also, scope.bits(port._en, k, 1), text.FALSE)
            lines.append(f"if ({enabled.code}) {target.code} <= {value.code};")
        return lines

    def _read(self, port: Any, seen: list[Any]) -> list[str]:
        """A clocked read is of the word before this clock's writes, but for those ``seen``."""
        scope, data = self._scope, self._scope.whole(port._data).code
        if port._domain == COMB:
            return [f"assign {data} = {self._word(port)};"]
        body = [f"{data} <= {self._word(port)};"]
        for writer in seen:
            same = scope.whole(port._addr == writer._addr if len(port._addr) else Const(1))
            body += self._stores(writer, port._data, same)
        enabled = scope.whole(port._en)
        return self._clocked(
            port, body if enabled == text.TRUE else block(f"if ({enabled.code})", body)
        )

    def _number(self, word: int) -> str:
        return f"{self._width}'h{word:0{-(-self._width // 4)}x}"

    def _initial(self) -> list[str]:
        name, depth = self._name, len(self._words)
        used = max((k + 1 for k, word in enumerate(self._words) if word), default=0)
        words = [
            f"{name}[{k}] = {self._number(word)};" for k, word in enumerate(self._words[:used])
        ]
        step = max(_COLUMNS // (len(words[-1]) + 1), 1) if words else 1
        lines = [" ".join(words[k : k + step]) for k in range(0, used, step)]
        if used < depth:
            k = self._scope.names.claim(f"{name}_index")
            self.declaration.append(f"integer {k};")
            zero = f"{name}[{k}] = {self._width}'d0;"
            lines += [f"for ({k} = {used}; {k} < {depth}; {k} = {k} + 1)", *indented([zero])]
        return block("initial", lines)

    def _function(self, bits: int) -> list[str]:
        name, address = self._name, self._scope.names.claim(f"{self._name}_address")

        def cases(words: list[int], top: int) -> list[str]:
            """Choose among these words by the address's bits below ``top``."""
            if not any(words) or not top:
                return [f"{name} = {self._number(words[0])};"]
            low = (top - 1) // _CASE_BITS * _CASE_BITS
            lines = []
            for k in range(0, len(words), 1 << low):
                if any(some := words[k : k + (1 << low)]):
                    first, *rest = cases(some, low)
                    lines += [f"{top - low}'d{k >> low}: {first}", *rest]
            lines.append(f"default: {name} = {self._width}'d0;")
            chooser = text.select(address, bits, False, low, top - low).code
            return [f"case ({chooser})", *indented(lines), "endcase"]

        head = f"function [{self._width - 1}:0] {name}(input [{bits - 1}:0] {address});"
        return [head, *indented(cases(self._words, bits)), "endfunction"]
