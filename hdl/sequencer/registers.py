"""Which word of the register file each temporary and each result of a program uses.

Both follow from where a value is *live*: where some later step may still read it. Temporaries that
are never live together share a word. A result stays in the register that it came in, unless it is
still live when that register is written again, or is set while that register still matters; then
it is copied at once to a word of its own.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator

from .expressions import Reg, Result, Temp
from .program import Program
from .steps import OPPOSITE, Code, Mark, Op, Routine, Step, locate


def _reads(step: Step) -> set[Reg]:
    arguments = step.detail.parameters if step.op is Op.CALL else ()
    return {x for x in (step.a, step.b, *arguments) if isinstance(x, Reg)}


def _writes(step: Step) -> set[Reg]:
    written = step.a if step.op is Op.LOOP else step.d
    return {x for x in (written, *step.results) if isinstance(x, Reg)}


def _home(reg: Reg) -> Reg:
    return reg.home if isinstance(reg, Result) else reg


def _is_copy(step: Step) -> bool:
    return step.op is Op.ADD and isinstance(step.b, int) and step.b == 0


class _Flow:
    """The steps of a routine, and what is live before and after each."""

    def __init__(self, routine: Routine) -> None:
        self.steps, self.addresses = locate(routine.code)
        self.before: list[set[Reg]] = [set() for _ in range(len(self.steps) + 1)]
        self.after: list[set[Reg]] = [set() for _ in self.steps]
        uses = [(_reads(step), _writes(step)) for step in self.steps]
        changed = True
        while changed:
            changed = False
            for here in reversed(range(len(self.steps))):
                self.after[here] = set().union(*(self.before[k] for k in self.successors(here)))
                reads, writes = uses[here]
                live = {x for x in reads | (self.after[here] - writes) if type(x) is not Reg}
                changed |= live != self.before[here]
                self.before[here] = live

    def successors(self, here: int) -> Iterator[int]:
        step = self.steps[here]
        if step.op is not Op.JUMP:
            yield here + 1
        if step.op in (Op.JUMP, Op.LOOP, *OPPOSITE):
            yield self.addresses[step.d]


class Allocation:
    """The words of one program's registers. A mistake in their use raises ``SyntaxError``."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._kept: set[Result] = set()
        self._colours: dict[Reg, int] = {}
        # For each routine, what a call of it may overwrite: registers, and temporaries' words.
        self._overwrites: dict[Routine, set[Reg]] = {}
        self._spoils: dict[Routine, set[int]] = {}
        # Each routine comes after those that it calls.
        flows = {routine: _Flow(routine) for routine in (*program.subroutines, program.main)}
        self._keep_changed_results([step for flow in flows.values() for step in flow.steps])
        for routine, flow in flows.items():
            self._overwrites[routine] = set().union(*map(self._overwritten, flow.steps))
            self._check_temporaries(routine, flow)
            self._check_loops(flow)
            self._keep_results(routine, flow)
            self._colour(routine, flow)

    def word(self, reg: Reg) -> Hashable:
        """Equal for two registers of any programs exactly when they share a word."""
        if reg in self._colours:
            return id(self._program), self._colours[reg]
        return id(reg if reg in self._kept else _home(reg))

    def code(self, routine: Routine, traced: Collection[str]) -> Code:
        """A routine with the copies that keep its results, and without those that do nothing.

        Copies to the ``traced`` names stay, so that a trace shows them.
        """
        code: Code = [routine.entry]
        for item in routine.code:
            if isinstance(item, Mark):
                code.append(item)
            elif not (
                _is_copy(item)
                and isinstance(item.a, Reg)
                and self.word(item.a) == self.word(item.d)
                and item.d.name not in traced
            ):
                code.append(item)
                kept = (result for result in item.results if result in self._kept)
                code += [Step(Op.ADD, x.home, 0, x, source=item.source) for x in kept]
        return code

    def _overwritten(self, step: Step) -> set[Reg]:
        inner = self._overwrites[step.detail] if step.op is Op.CALL else set()
        return inner | {_home(reg) for reg in _writes(step)}

    def _check_temporaries(self, routine: Routine, flow: _Flow) -> None:
        for step in flow.steps:
            for reg in _reads(step):
                declared = flow.addresses.get(reg.declared) if isinstance(reg, Temp) else None
                if declared is not None and reg in flow.before[declared]:
                    raise SyntaxError(
                        f"{self._first_read(flow, reg, declared).source}: the temporary {reg.name} "
                        f"of {routine.name} may be read before it is set"
                    )

    @staticmethod
    def _first_read(flow: _Flow, reg: Reg, start: int) -> Step:
        """The read that a path from ``start`` reaches without passing a write."""
        seen, waiting = set(), [start]
        while reg not in _reads(flow.steps[here := waiting.pop()]):
            seen.add(here)
            waiting += [k for k in flow.successors(here) if k not in seen and reg in flow.before[k]]
        return flow.steps[here]

    def _check_loops(self, flow: _Flow) -> None:
        for end, loop in enumerate(flow.steps):
            if loop.op is not Op.LOOP:
                continue
            goes_on = {end}  # the steps after which the loop may take another turn
            for here in reversed(range(flow.addresses[loop.d], end)):
                step = flow.steps[here]
                if any(
                    k in goes_on or flow.addresses[loop.d] <= k <= here
                    for k in flow.successors(here)
                ):
                    goes_on.add(here)
                    for reg in _reads(loop) & (self._overwritten(step) | _writes(step)):
                        raise SyntaxError(
                            f"{step.source}: this sets {reg.name}, by which the loop at "
                            f"{loop.source} counts"
                        )

    def _keep_changed_results(self, steps: list[Step]) -> None:
        """Setting a result must not change its home, where that is read or returned again."""
        read = {reg for step in steps for reg in _reads(step)}
        read |= {x.home for step in steps if step.op is Op.CALL for x in step.results}
        changed = {reg for step in steps for reg in _writes(step) - set(step.results)}
        self._kept |= {x for x in changed if isinstance(x, Result) and x.home in read}

    def _keep_results(self, routine: Routine, flow: _Flow) -> None:
        for step, live in zip(flow.steps, flow.after, strict=True):
            overwritten = self._overwritten(step)
            for reg in live - _writes(step):
                if isinstance(reg, Result) and reg.home in overwritten:
                    self._kept.add(reg)
        # One from another routine, or from an earlier call of this one, may have been overwritten.
        earlier = {x for x in flow.before[0] if isinstance(x, Result)}
        if routine is self._program.main:  # which is entered once
            earlier -= {result for step in flow.steps for result in step.results}
        self._kept |= earlier

    def _colour(self, routine: Routine, flow: _Flow) -> None:
        """Give each temporary the lowest free word, or that of a temporary that it is copied to."""
        colours = self._colours
        rivals = {x: set(routine.parameters) - {x} for x in routine.parameters}
        spoilt: dict[Reg, set[int]] = defaultdict(set)
        partners: dict[Reg, list[Reg]] = defaultdict(list)
        spoils: set[int] = set()
        for step, after in zip(flow.steps, flow.after, strict=True):
            live = {reg for reg in after if isinstance(reg, Temp)}
            for written in (reg for reg in _writes(step) if isinstance(reg, Temp)):
                same = {written, step.a} if _is_copy(step) else {written}
                rivals.setdefault(written, set()).update(live - same)
                if _is_copy(step) and isinstance(step.a, Temp):
                    partners[written].append(step.a)
                    partners[step.a].append(written)
            if step.op is Op.CALL:
                spoils |= self._spoils[step.detail]
                for reg in live:
                    spoilt[reg] |= self._spoils[step.detail]

        def choose(temp: Reg) -> int:
            others = rivals[temp] | {other for other in rivals if temp in rivals[other]}
            taken = spoilt[temp] | {colours[other] for other in others if other in colours}
            wanted = [colours[other] for other in partners[temp] if other in colours]
            return next(c for c in (*wanted, *range(len(taken) + 1)) if c not in taken)

        for temp in sorted(rivals, key=lambda x: not any(y in colours for y in partners[x])):
            if temp not in colours:  # else it is a parameter of a routine that this one calls
                colours[temp] = choose(temp)
        self._spoils[routine] = spoils | {colours[temp] for temp in rivals}
