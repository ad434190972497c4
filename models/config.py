"""The one object that model, RTL, export, boards and firmware are made from."""

from dataclasses import dataclass
from typing import Literal, TypeVar, get_args

from .acquire.conditioning_params import ConditioningParams
from .common.params import CORE_HZ, BlockParams, Preset, require

Input = Literal["samples", "bitstream", "ternary"]
Detector = Literal["filterbank", "pantompkins", "burst"]
Delineator = Literal["slope", "burst"]

DEFAULT_DETECTOR: Detector = "pantompkins"
OPTIONAL_BLOCKS = ("gate", "classifier", "slope", "episodes", "homogeneity")

_Params = TypeVar("_Params", bound=BlockParams)


@dataclass(frozen=True, kw_only=True)
class Config:
    """A monitor.

    Parameters
    ----------
    input
        Raw samples, a 1-bit modulator's bits, or the wires of a ternary front end.
    detector, delineator
        Left out, they become the defaults. The burst core is both, so choosing it for either
        chooses it for both.
    preset
        ``"published"`` gives every block the constants of its source.
    without
        Names from ``OPTIONAL_BLOCKS`` to leave out.
    overrides
        Parameters that replace the preset's for their block.
    """

    input: Input = "samples"
    detector: Detector | None = None
    delineator: Delineator | None = None
    preset: Preset = "default"
    mains_hz: int = 60
    without: tuple[str, ...] = ()
    overrides: tuple[BlockParams, ...] = ()

    def __post_init__(self) -> None:
        burst = "burst" in (self.detector, self.delineator) or self.input == "ternary"
        object.__setattr__(
            self, "detector", self.detector or ("burst" if burst else DEFAULT_DETECTOR)
        )
        object.__setattr__(self, "delineator", self.delineator or ("burst" if burst else "slope"))
        object.__setattr__(self, "without", tuple(sorted(set(self.without))))
        object.__setattr__(self, "overrides", tuple(self.overrides))

        for name, value, choices in (
            ("input", self.input, get_args(Input)),
            ("detector", self.detector, get_args(Detector)),
            ("delineator", self.delineator, get_args(Delineator)),
            ("preset", self.preset, get_args(Preset)),
            ("mains_hz", self.mains_hz, (50, 60)),
            *(("a block to leave out", block, OPTIONAL_BLOCKS) for block in self.without),
        ):
            listed = ", ".join(map(str, choices))
            require(value in choices, f"{name} must be one of {listed}, not {value!r}")
        require(
            not burst or self.detector == self.delineator == "burst",
            "the burst core detects and delineates as one, and only it reads ternary wires: "
            f"detector {self.detector!r} and delineator {self.delineator!r} do not go together"
            f" on input {self.input!r}",
        )
        for params in self.overrides:
            require(
                params.fs_hz == self.fs_hz,
                f"the monitor runs at {self.fs_hz} Hz, but its {type(params).__name__} "
                f"say {params.fs_hz} Hz",
            )

    @property
    def fs_hz(self) -> int:
        """The rate of the samples between the blocks."""
        return CORE_HZ

    @property
    def blocks(self) -> tuple[str, ...]:
        """The names of the blocks, in the order in which data passes them."""
        if self.input == "ternary":
            chain = ["ternary", "episodes"]
        else:
            chain = [
                *(["decimator"] if self.input == "bitstream" else []),
                "conditioning",
                str(self.detector),
                "gate",
                "classifier",
                *(["slope"] if self.delineator == "slope" else []),
                "episodes",
                "homogeneity",
            ]
        return tuple(block for block in chain if block not in self.without)

    def params(self, kind: type[_Params]) -> _Params:
        """One block's parameters: its override if there is one, else its preset."""
        for params in self.overrides:
            if type(params) is kind:
                return params
        mains = {"mains_hz": self.mains_hz} if issubclass(kind, ConditioningParams) else {}
        return kind.preset(self.preset, **mains)
