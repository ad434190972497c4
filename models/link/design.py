"""What a board holds, and the word in which it tells its host."""

from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from ..block import HELD_BITS, LEFT_OUT_BITS
from ..common.params import require
from ..config import Config, Detector
from ..registry import BLOCKS

FrontEnd = Literal["modulator", "ternary", "ads1292r", "none"]

# The order of these three is part of the protocol.
FRONT_ENDS: tuple[FrontEnd, ...] = get_args(FrontEnd)
DETECTORS: tuple[Detector, ...] = ("filterbank", "pantompkins", "burst")

DETECTOR_SHIFT = 2
NO_PROGRAMS = 3 << DETECTOR_SHIFT
"""In place of the detector: the board's flash did not hold its programs, so nothing runs."""
_PUBLISHED = 1 << 4
_MAINS_50 = 1 << 5
OVERRIDDEN = 1 << 11
_SELECTABLE = 1 << 12
MORE_BLOCKS = 1 << 13
MICROCONTROLLER = 1 << 14
REPLAYING = 1 << 15

BLOCKS_TAG = 55
"""Of the packet with ``Design.blocks_word``. Only a board with ``MORE_BLOCKS`` sends it."""
FOREIGN = 1 << 15
"""In that word: the board holds a block from another package."""


def _bits(span: range) -> dict[str, int]:
    """The optional blocks that have their bit in this span, each with its mask in a 16-bit word."""
    return {name: 1 << b.bit % 16 for name, b in BLOCKS.items() if b.bit and b.bit in span}


@dataclass(frozen=True, kw_only=True)
class Design:
    """A monitor with a front end before it and the link around it.

    Parameters
    ----------
    config
        The monitor. Its ``input`` follows from the front end; replay joins after the decimator.
    front_end
        ``"none"`` leaves only replay.
    selectable
        Hold all three detectors, for the host to choose from; the configured one runs at first.
    """

    config: Config = field(default_factory=Config)
    front_end: FrontEnd = "modulator"
    selectable: bool = False

    def __post_init__(self) -> None:
        require(
            self.front_end in FRONT_ENDS,
            f"the front end must be one of {', '.join(FRONT_ENDS)}, not {self.front_end!r}",
        )
        ternary = self.front_end == "ternary"
        require(
            ternary or self.config.input != "ternary",
            f"ternary input needs the ternary front end, not {self.front_end!r}",
        )
        require(
            not (ternary and self.selectable),
            "only the burst core reads ternary wires, so there is no detector to select",
        )
        config = replace(self.config, input="ternary" if ternary else "samples")
        object.__setattr__(self, "config", config)

    @property
    def choices(self) -> dict[Detector, Config]:
        """The monitors that the board can be."""
        return {
            name: replace(self.config, detector=name, delineator=None)
            for name in DETECTORS
            if self.selectable or name == self.config.detector
        }

    @property
    def blocks(self) -> tuple[str, ...]:
        """Every block on the board, once."""
        chains = [self.config, *self.choices.values()]
        front = ["decimator"] if self.front_end == "modulator" else []
        return (*front, *dict.fromkeys(name for c in chains for name in c.blocks), "link")

    @property
    def word(self) -> int:
        """The value of the ``DESIGN`` status after power-up."""
        config = self.config
        return (
            FRONT_ENDS.index(self.front_end)
            | DETECTORS.index(config.detector) << DETECTOR_SHIFT
            | _PUBLISHED * (config.preset == "published")
            | _MAINS_50 * (config.mains_hz == 50)
            | sum(mask for name, mask in _bits(LEFT_OUT_BITS).items() if name in config.without)
            | OVERRIDDEN * bool(config.overrides)
            | _SELECTABLE * self.selectable
            | MORE_BLOCKS * bool(self.blocks_word)
        )

    @property
    def blocks_word(self) -> int:
        """The blocks held that have no bit in ``word``. A board that does not send it has none."""
        held = self.blocks
        foreign = any(block.foreign and block.name in held for block in self.config.added)
        return sum(m for name, m in _bits(HELD_BITS).items() if name in held) | FOREIGN * foreign

    @classmethod
    def from_word(cls, word: int, blocks_word: int = 0) -> "Design":
        """What an FPGA says it holds, but for overridden parameters and foreign blocks."""
        later = _bits(HELD_BITS)
        require(
            not blocks_word & ~(FOREIGN | sum(later.values())),
            "the board holds a block that this version of ecgate does not know",
        )
        held = tuple(name for name, mask in later.items() if blocks_word & mask)
        lacking = [name for name in later if name not in held and BLOCKS[name].default]
        detector = word >> DETECTOR_SHIFT & 3
        require(
            detector < len(DETECTORS) and not word & MICROCONTROLLER,
            f"the board's design, {word:#06x}, is no monitor that this version of ecgate knows",
        )
        config = Config(
            detector=DETECTORS[detector],
            preset="published" if word & _PUBLISHED else "default",
            mains_hz=50 if word & _MAINS_50 else 60,
            without=(*(n for n, mask in _bits(LEFT_OUT_BITS).items() if word & mask), *lacking),
            extra=held,
        )
        return cls(
            config=config, front_end=FRONT_ENDS[word & 3], selectable=bool(word & _SELECTABLE)
        )
