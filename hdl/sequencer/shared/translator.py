"""A sequencer's linked steps as a thread of the shared processor."""

from collections import defaultdict

from ..linker import Image, Region
from ..steps import OPPOSITE, Mark, Op, Step
from .instructions import Assembly, Instruction, Opcode, Operand, Port, Start, Variable, Window

SCHEDULER = Variable(None, "scheduler")
"""Where a thread hands control to when it has to wait."""

# For each operation: the opcode with its first operand in the accumulator, and with its second.
_OPCODES = {
    Op.ADD: (Opcode.ADD, Opcode.ADD),
    Op.SUB: (Opcode.SUB, Opcode.SUB_FROM),
    Op.AND: (Opcode.AND, Opcode.AND),
    Op.OR: (Opcode.OR, Opcode.OR),
    Op.XOR: (Opcode.XOR, Opcode.XOR),
    Op.MIN: (Opcode.MIN, Opcode.MIN),
    Op.MAX: (Opcode.MAX, Opcode.MAX),
    Op.DISTANCE: (Opcode.DISTANCE, Opcode.DISTANCE),
    Op.MUL: (Opcode.MUL, Opcode.MUL),
    Op.SCALE: (Opcode.SCALE, Opcode.SCALE),
    Op.LOAD: (Opcode.ADD, Opcode.ADD),
    Op.LOOK_UP: (Opcode.ADD, Opcode.ADD),
    Op.IF_LESS: (Opcode.IF_LESS, Opcode.IF_GREATER),
    Op.IF_NOT_LESS: (Opcode.IF_NOT_LESS, Opcode.IF_NOT_GREATER),
    Op.IF_EQUAL: (Opcode.IF_EQUAL, Opcode.IF_EQUAL),
    Op.IF_NOT_EQUAL: (Opcode.IF_NOT_EQUAL, Opcode.IF_NOT_EQUAL),
}
_BRANCHES = (Op.JUMP, Op.LOOP, *OPPOSITE)


class Thread:
    """The code that does what a sequencer does, and yields where the sequencer would wait.

    A result stays in the accumulator for the next step, and is stored only if a later one may
    read it. That leaves about two words for a step.

    Attributes
    ----------
    code, entry
        Its instructions, and the first to run.
    resume
        The variable that holds where it goes on.
    ram, tables
        The places of its arrays and of its tables.
    """

    def __init__(self, image: Image) -> None:
        self.image = image
        self.code: Assembly = []
        self.resume, self.ram, self.tables = Variable(self, "resume"), Mark(), Mark()
        self._link = Variable(self, "link")
        self._await_input, self._await_room = Mark(), Mark()
        self._marks = [Mark() for _ in image.steps]
        self.entry = self._marks[0]
        self._held: set[Operand] = set()  # what the accumulator is known to equal

        self._steps = [self._resolved(address) for address in range(len(image.steps))]
        successors = self._successors()
        self._live = _live_after(self._steps, successors)
        self._entered = {k for at, ks in enumerate(successors) for k in ks if k != at + 1}
        for address, step in enumerate(self._steps):
            self.code.append(self._marks[address])
            if address in self._entered:
                self._held = set()
            self._translate(address, step)
        self._wait(self._await_input, Opcode.IF_NOT_EQUAL, "offered")
        self._wait(self._await_room, Opcode.IF_EQUAL, "sending")

    def _resolved(self, address: int) -> Step:
        """A step with operands of the processor. A branch's ``d`` is the address of a step."""
        image = self.image
        step, word = image.steps[address], image.words[address]

        def operand(field: str) -> Operand:
            if word[field] < image.variables:
                return Variable(self, word[field])
            value = image.constants[word[field] - image.variables]
            return self._marks[value] if isinstance(getattr(step, field), Mark) else value

        op, a, b = step.op, operand("a"), operand("b")
        d = word["d"] if op in _BRANCHES else None if step.d is None else operand("d")
        if op is Op.SHIFT and step.detail < 0:
            op, b = Op.SCALE, 1 << max(15 + step.detail, 0)
        elif op is Op.SHIFT:
            op, b = Op.MUL, 1 << step.detail
        return Step(op, a, b, d, step.detail, source=step.source)

    def _successors(self) -> list[set[int]]:
        """The steps that may follow each. A return may go to behind any call of its routine."""
        addresses = {mark: address for address, mark in enumerate(self._marks)}
        held: dict[Operand, set[int]] = defaultdict(set, {x: {k} for x, k in addresses.items()})
        for address, step in enumerate(self._steps):
            if step.op is Op.SWAP and step.a != step.b:
                held[step.a].add(address + 1)
            elif isinstance(step.a, Mark):
                held[step.d].add(addresses[step.a])

        def after(address: int, step: Step) -> set[int]:
            if step.op is Op.SWAP:
                return held[step.b]
            following = set() if step.op is Op.JUMP else {address + 1}
            return following | {step.d} if step.op in _BRANCHES else following

        last = len(self._steps) - 1
        return [{k for k in after(*pair) if k <= last} for pair in enumerate(self._steps)]

    def _emit(self, opcode: Opcode, operand: Operand = 0, target: Mark | None = None) -> None:
        self.code.append(Instruction(opcode, operand, target))
        if opcode is Opcode.STORE:
            self._held.add(operand)
        elif opcode in (Opcode.LOAD, Opcode.ADD_TO, Opcode.CLEAR):
            self._held = {operand, 0} if opcode is Opcode.CLEAR else {operand}
        elif target is None and opcode is not Opcode.OUT:
            self._held = set()

    def _load(self, operand: Operand) -> None:
        if operand not in self._held:
            self._emit(Opcode.LOAD, operand)

    def _call(self, where: Operand, link: Operand) -> None:
        self._load(where)
        self._emit(Opcode.CALL, link)

    def _translate(self, address: int, step: Step) -> None:
        if step.op is Op.JUMP and step.d == address:  # the program has ended
            self._call(SCHEDULER, self.resume)
            self._emit(Opcode.JUMP, target=self._marks[address])
        elif step.op is Op.JUMP:
            self._emit(Opcode.JUMP, target=self._marks[step.d])
        elif step.op is Op.SWAP:
            self._call(step.b, step.a)
        elif step.op is Op.LOOP:
            self._loop(step)
        elif step.op in (Op.PEEK, Op.TAKE, Op.SEND):
            self._transfer(address, step)
        elif step.op is Op.STORE:
            window = self._window(step)
            self._load(step.a)
            self._emit(Opcode.AND, window)
            self._emit(Opcode.ADD, Start(window))
            self._emit(Opcode.PUT, step.b)
        else:
            self._operate(address, step)

    def _loop(self, step: Step) -> None:
        """The counter moves first, so it is compared with one beyond its last value."""
        self._load(step.detail)
        self._emit(Opcode.ADD_TO, step.a)
        if isinstance(step.b, int):
            self._emit(Opcode.IF_NOT_EQUAL, step.b + step.detail, self._marks[step.d])
        else:
            self._emit(Opcode.SUB, step.detail)
            self._emit(Opcode.IF_NOT_EQUAL, step.b, self._marks[step.d])

    def _transfer(self, address: int, step: Step) -> None:
        if step.op is Op.SEND:
            self._call(self._await_room, self._link)
            for name, operand in (("o.tag", step.a), ("o.value", step.b)):
                self._load(operand)
                self._emit(Opcode.OUT, Port(self, name))
            return
        if self._steps[address - 1].op is not Op.PEEK:
            self._call(self._await_input, self._link)
        self._emit(Opcode.IN, Port(self, f"i.{step.detail}"))
        if step.op is Op.TAKE:
            self._emit(Opcode.OUT, Port(self, "take"))
        self._keep(address, step.d)

    def _operate(self, address: int, step: Step) -> None:
        first, second = _OPCODES[step.op]
        turned = step.a not in self._held and (
            step.b in self._held or (step.op is Op.ADD and step.a == step.d)
        )
        adds_nothing = first is Opcode.ADD and step.b == 0
        if turned and not adds_nothing:
            opcode, held, other = second, step.b, step.a
        else:
            opcode, held, other = first, step.a, step.b
        if step.op is Op.SUB and step.a == step.d and isinstance(step.b, int):
            opcode, held, other = Opcode.ADD, -step.b, step.a
        sums = opcode is Opcode.ADD and step.op in (Op.ADD, Op.SUB)

        if sums and step.a == step.b == 0:
            self._emit(Opcode.CLEAR, step.d)
            return
        self._load(held)
        if step.op in OPPOSITE:
            self._emit(opcode, other, self._marks[step.d])
        elif sums and other == step.d:
            self._emit(Opcode.ADD_TO, other)
        else:
            if not adds_nothing:
                self._emit(opcode, other)
            if step.op in (Op.LOAD, Op.LOOK_UP):
                self._emit(Opcode.GET, self._window(step))
            self._keep(address, step.d)

    def _keep(self, address: int, result: Variable) -> None:
        """Store a result, unless only the next step reads it, and from the accumulator."""
        after = self._steps[address + 1]
        from_accumulator = (
            address + 1 not in self._entered
            and after.a != after.b
            and (after.op in _OPCODES or (after.op is Op.STORE and after.a == result))
            # Else the next step would find its other operand there too, and might take that.
            and not self._held & {after.a, after.b}
            and not (after.op is Op.SUB and after.a == after.d and isinstance(after.b, int))
        )
        needed_later = result in self._live[address + 1] and result != after.d
        if from_accumulator and not needed_later:
            self._held.add(result)
        elif result in self._live[address]:
            self._emit(Opcode.STORE, result)

    def _window(self, step: Step) -> Window:
        image = self.image
        regions: dict[object, Region] = {**image.arrays, **image.tables}  # type: ignore[dict-item]
        region = regions.get(step.detail, step.detail)
        return Window(self.tables if step.op is Op.LOOK_UP else self.ram, region.base, region.size)

    def _wait(self, entry: Mark, ready: Opcode, flag: str) -> None:
        """A subroutine that lets the other threads run until a flag says that this one can."""
        done = Mark()
        self.code += [
            entry,
            Instruction(Opcode.IN, Port(self, flag)),
            Instruction(ready, 0, done),
            Instruction(Opcode.LOAD, SCHEDULER),
            Instruction(Opcode.CALL, self.resume),
            Instruction(Opcode.JUMP, 0, entry),
            done,
            Instruction(Opcode.LOAD, self._link),
            Instruction(Opcode.CALL, self._link),
        ]


def _live_after(steps: list[Step], successors: list[set[int]]) -> list[set[Variable]]:
    """For each step, the variables that some later step may read before they are set again."""
    variables = list({x: None for s in steps for x in (s.a, s.b, s.d) if isinstance(x, Variable)})
    bit: dict[object, int] = {x: 1 << k for k, x in enumerate(variables)}
    uses = [(bit.get(s.a, 0) | bit.get(s.b, 0), ~bit.get(s.d, 0)) for s in steps]
    before, after = [0] * len(steps), [0] * len(steps)
    changed = True
    while changed:
        changed = False
        for here in reversed(range(len(steps))):
            for following in successors[here]:
                after[here] |= before[following]
            reads, spares = uses[here]
            live = reads | after[here] & spares
            changed |= live != before[here]
            before[here] = live
    return [{x for x in variables if live & bit[x]} for live in after]
