"""Verilog names, taken from the Python source where Amaranth has kept none."""

import ast
import linecache
import re
from functools import cache
from pathlib import Path

import amaranth.hdl

_LANGUAGE = str(Path(amaranth.hdl.__file__).parent)

# Of SystemVerilog too, as which many tools read any file.
_KEYWORDS = frozenset(
    """accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell
    chandle checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask
    enum event eventually expect export extends extern final first_match for force foreach forever
    fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library local
    localparam logic longint macromodule mailbox matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter
    pmos posedge primitive priority process program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime
    ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always
    s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor wreal xnor xor""".split()
)


def identifier(text: str) -> str:
    """A plain Verilog name for any text. A keyword gets an underscore."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_") or "net"
    name = f"n{name}" if name[0].isdigit() else name
    return f"{name}_" if name in _KEYWORDS else name


class Namespace:
    """The names of one module."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, wanted: str) -> str:
        """That name, or if it is taken, the first with a number after it that is not."""
        name, count = identifier(wanted), 1
        while name in self._taken:
            count += 1
            name = identifier(f"{wanted}_{count}")
        self._taken.add(name)
        return name


def is_of_design(place: tuple[str, int] | None) -> bool:
    """Whether a line is not one of those by which Amaranth's language builds its operations."""
    return place is not None and not place[0].startswith(_LANGUAGE)


@cache
def variable(place: tuple[str, int] | None) -> str | None:
    """The variable that a line of Python sets, if it sets just one."""
    line = linecache.getline(*place) if place and is_of_design(place) else ""
    found = re.match(r"\s*(\w+)(?:: \w+)? = ", line)
    return found[1] if found else None


def signal_variables(place: tuple[str, int]) -> list[str]:
    """Those that a line such as ``a, b = Signal(), Signal()`` makes, in their order."""
    try:
        statements = ast.parse(linecache.getline(*place).strip()).body
    except SyntaxError:
        return []
    match statements:
        case [ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values))]:
            pairs = zip(map(ast.unparse, targets), map(ast.unparse, values), strict=False)
            return [name.rpartition(".")[2] for name, made in pairs if made.startswith("Signal")]
    return []
