"""What a board holds, and the word in which it tells its host."""

from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from ..common.params import require
from ..config import Config, Detector

FrontEnd = Literal["modulator", "ternary", "ads1292r", "none"]

# The order of these three is part of the protocol.
FRONT_ENDS: tuple[FrontEnd, ...] = get_args(FrontEnd)
DETECTORS: tuple[Detector, ...] = ("filterbank", "pantompkins", "burst")
_LEFT_OUT = ("gate", "classifier", "slope", "episodes", "homogeneity")

DETECTOR_SHIFT = 2
_PUBLISHED = 1 << 4
_MAINS_50 = 1 << 5
_LEFT_OUT_SHIFT = 6
OVERRIDDEN = 1 << 11
_SELECTABLE = 1 << 12
MICROCONTROLLER = 1 << 14
REPLAYING = 1 << 15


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
            | sum(1 << _LEFT_OUT.index(block) for block in config.without) << _LEFT_OUT_SHIFT
            | OVERRIDDEN * bool(config.overrides)
            | _SELECTABLE * self.selectable
        )

    @classmethod
    def from_word(cls, word: int) -> "Design":
        """What an FPGA says it holds, but for overridden parameters, which it cannot tell."""
        detector = word >> DETECTOR_SHIFT & 3
        require(
            detector < len(DETECTORS) and not word & MICROCONTROLLER,
            f"the board's design, {word:#06x}, is no monitor that this version of ecgate knows",
        )
        config = Config(
            detector=DETECTORS[detector],
            preset="published" if word & _PUBLISHED else "default",
            mains_hz=50 if word & _MAINS_50 else 60,
            without=tuple(b for k, b in enumerate(_LEFT_OUT) if word >> _LEFT_OUT_SHIFT + k & 1),
        )
        return cls(
            config=config, front_end=FRONT_ENDS[word & 3], selectable=bool(word & _SELECTABLE)
        )
