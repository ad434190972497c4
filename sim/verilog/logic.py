"""Statements as Verilog: an ``assign`` for each wire, and an ``always`` for each clock domain.

There is no ``always @*``, which as SystemVerilog would leave its results undefined at time 0.
"""

from collections.abc import Iterator
from itertools import pairwise

from amaranth import ClockDomain, Const, unsigned

from . import text
from .design import Design, Net
from .expressions import Scope
from .statements import Branch, Statement, Write, writes
from .text import Text

_LONGEST_REPEATED = 60
"""An expression of more characters gets a wire, where it would else stand several times."""


def indented(lines: list[str]) -> list[str]:
    return [f"    {line}" if line else line for line in lines]


def block(head: str, body: list[str]) -> list[str]:
    return [f"{head} begin", *indented(body), "end"]


def edge(scope: Scope, domain: ClockDomain) -> str:
    return f"{domain.clk_edge}edge {scope.whole(domain.clk).code}"


def assignments(scope: Scope, net: Net, statements: list[Statement]) -> Iterator[str]:
    """One for the whole net, or one for each stretch of bits that is written on its own."""
    scope.target = name = scope.name(net)
    end = net.start + net.width
    own = [write for write in writes(statements) if write.signal is net.signal]
    cuts = {cut for write in own for cut in (write.start, write.stop) if net.start < cut < end}
    for start, stop in pairwise(sorted({net.start, *cuts, end})):
        width = stop - start
        relevant = {write for write in own if write.start <= start < write.stop}
        resting = text.literal(net.init >> start - net.start, width)
        value = _after(scope, statements, relevant, start, width, resting)
        target = text.select(name, net.width, False, start - net.start, width)
        yield f"assign {target.code} = {value.code};"


def _after(
    scope: Scope, body: list[Statement], relevant: set[Write], start: int, width: int, value: Text
) -> Text:
    """What some bits are after these statements, given their ``value`` before."""
    for statement in body:
        if isinstance(statement, Write):
            if statement in relevant:
                value = scope.bits(
                    statement.value, statement.offset + start - statement.start, width
                )
        elif not relevant.isdisjoint(writes([statement])):
            if len(value.code) > _LONGEST_REPEATED:
                value = Text(scope.hold(f"{scope.target}_default", unsigned(width), value))
            results = [
                (patterns, _after(scope, case, relevant, start, width, value))
                for patterns, case in statement.cases
            ]
            otherwise = value = results.pop()[1] if results[-1][0] is None else value
            for patterns, result in reversed(results):
                if result != (otherwise if statement.exclusive else value):
                    value = text.choice(scope.matches(statement.test, patterns), result, value)
    return value


def clocked(
    scope: Scope, design: Design, domain: ClockDomain, nets: list[Net], body: list[Statement]
) -> list[str]:
    """The reset comes last, and so wins. An asynchronous one needs a block of its own form."""
    reset = [net for net in nets if domain.rst is not None and not net.signal.reset_less]
    resting = [f"{scope.name(net)} <= {_constant(scope, net, net.init).code};" for net in reset]
    resetting = block(f"if ({scope.whole(domain.rst).code})", resting) if reset else []
    head = f"always @({edge(scope, domain)})"
    if not (reset and domain.async_reset):
        return block(head, _lines(scope, design, body, set(nets)) + resetting)
    running = block("else", _lines(scope, design, body, set(reset)))
    both = f"always @({edge(scope, domain)} or posedge {scope.whole(domain.rst).code})"
    others = _lines(scope, design, body, set(nets) - set(reset))
    return block(both, resetting + running) + (block(head, others) if others else [])


def _constant(scope: Scope, net: Net, value: int) -> Text:
    whole = net.width == len(net.signal)
    return scope.number(net.signal, value) if whole else text.literal(value, net.width)


def _lines(scope: Scope, design: Design, body: list[Statement], nets: set[Net]) -> list[str]:
    lines = []
    for statement in body:
        if isinstance(statement, Branch):
            lines += _branch(scope, design, statement, nets)
            continue
        for net in design.nets(statement.signal):
            start = max(statement.start, net.start)
            width = min(statement.stop, net.start + net.width) - start
            if width > 0 and net in nets:
                scope.target = name = scope.name(net)
                offset = statement.offset + start - statement.start
                if isinstance(statement.value, Const) and width == net.width:
                    value = _constant(scope, net, statement.value.value >> offset)
                else:
                    value = scope.bits(statement.value, offset, width)
                target = text.select(name, net.width, False, start - net.start, width)
                lines.append(f"{target.code} <= {value.code};")
    return lines


def _branch(scope: Scope, design: Design, branch: Branch, nets: set[Net]) -> list[str]:
    cases = [(patterns, _lines(scope, design, body, nets)) for patterns, body in branch.cases]
    while cases and not cases[-1][1]:
        cases.pop()
    scope.target, lines = "condition", []
    if cases and branch.exclusive and len(branch.test) > 1:
        has_default = cases[-1][0] is None
        for patterns, body in cases:
            labels = (scope.number(branch.test, int(x, 2)).code for x in patterns or ())
            if body or has_default:
                lines += block(f"{', '.join(labels) or 'default'}:", body)
        lines += ["default: ;"] * (not has_default)
        return [f"case ({scope.whole(branch.test).code})", *indented(lines), "endcase"]
    for patterns, body in cases:
        test = f"if ({scope.matches(branch.test, patterns).code})"
        head = f"{lines.pop()} else {test if patterns else ''}".rstrip() if lines else test
        lines += block(head, body)
    return lines
