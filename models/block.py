"""An entry of the registry: all that the rest of ecgate needs to know about one core."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from itertools import combinations
from typing import Any

from .common.errors import InputError
from .common.params import BlockParams, require

LEFT_OUT_BITS = range(6, 11)
"""In the DESIGN word, where a set bit means that the block is left out."""
HELD_BITS = range(16, 31)
"""Above it, in the BLOCKS word, where a set bit means that the block is there."""

_OWN_TAGS = [12, 13, 14, 15, 46, 47]
"""Left to the blocks of other packages: no release will name them."""
_HOST_COLUMNS = ("sample", "time_s", "rr_ms", "readable")


def load(path: str) -> Any:
    """What ``module:name`` stands for."""
    module, _, name = path.partition(":")
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"cannot load {path}: {error}") from error


@dataclass(frozen=True)
class Column:
    """A column of ``beats.csv``: the value of the beat's token with this tag.

    With ``words`` it is the word at that index, or ``absent`` when no token came. A ``point`` is
    sent in ms from R, and written as a sample number.
    """

    name: str
    tag: int
    words: tuple[str, ...] = ()
    absent: str | None = None
    point: bool = False


@dataclass(frozen=True, kw_only=True)
class Block:
    """A core. Its classes are given as ``module:name``, and imported on use.

    Parameters
    ----------
    model_path, core_path, params_path
        The golden model and the core, each made from the parameters, and their class.
    program_path, sequencer
        The function that makes its program. Neighbours that name the same sequencer take turns on
        it, which saves about 400 cells and 2 block RAMs each.
    takes, gives
        The names of its payloads.
    tags, also_sends, columns
        The tags that are its own, those of other blocks that it sends too, and its columns.
    place
        Blocks stand in the chain by rising place.
    inputs, choices
        It is in a monitor with one of these inputs, whose ``Config`` has these values.
    bit, default
        Of an optional block of ecgate's: its bit in the protocol, and whether it is there unasked.
    parent, feed_path
        Of an inner core: the block that holds it, and the function from that block's parameters
        and input to the core's input, if they differ.
    derived, arguments
        Of an inner core: the attribute of its parent's parameters that gives its own, and the
        attributes of those that model and core take as further arguments.
    """

    name: str
    summary: str
    model_path: str
    core_path: str
    params_path: str
    program_path: str | None = None
    sequencer: str | None = None
    takes: str = "TOKEN"
    gives: str = "TOKEN"
    tags: tuple[int, ...] = ()
    also_sends: tuple[int, ...] = ()
    columns: tuple[Column, ...] = ()
    place: int = 75
    inputs: tuple[str, ...] = ("samples", "bitstream")
    choices: tuple[tuple[str, str], ...] = ()
    bit: int | None = None
    default: bool = True
    parent: str | None = None
    feed_path: str | None = None
    derived: str | None = None
    arguments: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        name = self.name
        require(
            name.isascii() and name.isidentifier() and name not in ("monitor", "link"),
            f"{name!r} cannot name a block; use letters, digits and _, and not monitor or link",
        )
        require(
            self.bit is None or self.bit in (*LEFT_OUT_BITS, *HELD_BITS),
            f"{name} cannot have bit {self.bit}; a new block takes one from 16 to 30",
        )
        require(not self.sequencer or bool(self.program_path), f"{name} has no program to share")
        for column in self.columns:
            require(column.tag in self.tags, f"{name} does not send the tag of {column.name}")
            require(column.name not in _HOST_COLUMNS, f"the column {column.name} is taken")
        if self.foreign:
            for tag in self.tags:
                require(tag in _OWN_TAGS, f"{name} cannot have tag {tag}; free are {_OWN_TAGS}")
            require(
                self.takes == self.gives == "TOKEN" and self.place > 30 and self.bit is None,
                f"{name} must take and give TOKEN, have a place above 30, and have no bit",
            )

    @property
    def foreign(self) -> bool:
        """Whether it comes from another package."""
        return not self.core_path.startswith("ecgate.")

    @property
    def params(self) -> type[BlockParams]:
        kind: type[BlockParams] = load(self.params_path)
        return kind

    @property
    def module(self) -> str:
        """Within both ``ecgate.models`` and ``ecgate.hdl``."""
        return self.model_path.partition(":")[0].removeprefix("ecgate.models.")

    @property
    def model(self) -> str:
        return self.model_path.partition(":")[2]

    @property
    def core(self) -> str:
        return self.core_path.partition(":")[2]

    def can_meet(self, other: "Block") -> bool:
        """Whether one monitor can have both in its chain."""
        mine = dict(self.choices)
        return (
            not (self.parent or other.parent)
            and any(kind in other.inputs for kind in self.inputs)
            and all(mine.get(key, value) == value for key, value in other.choices)
        )


def register(blocks: Iterable[Block]) -> dict[str, Block]:
    """The blocks by name. Two that claim one name, bit, tag or column are refused."""
    listed = list(blocks)
    for a, b in combinations(listed, 2):
        require(a.name != b.name, f"there are two blocks named {a.name}")
        both = f"{a.name} and {b.name} both have"
        require(a.bit is None or a.bit != b.bit, f"{both} bit {a.bit}")
        if a.can_meet(b):
            for tag in a.tags:
                require(tag not in b.tags, f"{both} tag {tag:d}")
        for column in a.columns:
            clash = any(c.name == column.name and c != column for c in b.columns)
            require(not clash, f"{both} a column {column.name}")
        if b.foreign:
            require(a.params_path != b.params_path, f"{both} the parameters {a.params_path}")
    return {block.name: block for block in listed}
