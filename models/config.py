"""The one object that model, RTL, export, boards and firmware are made from."""

from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Any, Literal, TypeVar, cast, get_args

from .acquire.conditioning_params import ConditioningParams
from .block import Block, load, register
from .common.params import CORE_HZ, BlockParams, Preset, require, require_known
from .registry import BLOCKS, CORES

Input = Literal["samples", "bitstream", "ternary"]
Detector = Literal["filterbank", "pantompkins", "burst"]
Delineator = Literal["slope", "burst"]

DEFAULT_DETECTOR: Detector = "pantompkins"
OPTIONAL_BLOCKS = tuple(name for name, block in BLOCKS.items() if block.bit is not None)

_Params = TypeVar("_Params", bound=BlockParams)


def resolve(block: Block | str) -> Block:
    """The entry itself, one of ecgate's optional blocks by name, or one at ``module:NAME``."""
    if isinstance(block, str) and ":" not in block:
        require_known(block, OPTIONAL_BLOCKS, "optional block")
        return BLOCKS[block]
    found = load(block) if isinstance(block, str) else block
    require(isinstance(found, Block), f"{block!r:.60} is not an ecgate.Block")
    return found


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
        Names from ``OPTIONAL_BLOCKS`` or ``extra`` to leave out.
    overrides
        Parameters that replace the preset's for their block.
    extra
        Blocks to add: your own, each a ``Block`` or its ``"module:NAME"``, and by name those of
        ecgate's that are off by default.
    """

    input: Input = "samples"
    detector: Detector | None = None
    delineator: Delineator | None = None
    preset: Preset = "default"
    mains_hz: int = 60
    without: tuple[str, ...] = ()
    overrides: tuple[BlockParams, ...] = ()
    extra: tuple[Block | str, ...] = ()

    def __post_init__(self) -> None:
        burst = "burst" in (self.detector, self.delineator) or self.input == "ternary"
        object.__setattr__(
            self, "detector", self.detector or ("burst" if burst else DEFAULT_DETECTOR)
        )
        object.__setattr__(self, "delineator", self.delineator or ("burst" if burst else "slope"))
        object.__setattr__(self, "without", tuple(sorted(set(self.without))))
        object.__setattr__(self, "overrides", tuple(self.overrides))
        added = dict.fromkeys(map(resolve, self.extra))
        extra = tuple(block for block in added if block.foreign or not block.default)
        object.__setattr__(self, "extra", extra)
        optional = [name for name, b in self.cores.items() if b.foreign or name in OPTIONAL_BLOCKS]

        for name, value, choices in (
            ("input", self.input, get_args(Input)),
            ("detector", self.detector, get_args(Detector)),
            ("delineator", self.delineator, get_args(Delineator)),
            ("preset", self.preset, get_args(Preset)),
            ("mains_hz", self.mains_hz, (50, 60)),
            *(("a block to leave out", block, optional) for block in self.without),
        ):
            listed = ", ".join(map(str, choices))
            require(value in choices, f"{name} must be one of {listed}, not {value!r}")
        require(
            not burst or self.detector == self.delineator == "burst",
            "the burst core detects and delineates as one, and only it reads ternary wires: "
            f"detector {self.detector!r} and delineator {self.delineator!r} do not go together"
            f" on input {self.input!r}",
        )
        self._check_rates()

    def _check_rates(self) -> None:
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
    def added(self) -> tuple[Block, ...]:
        """The entries of ``extra``."""
        return tuple(map(resolve, self.extra))

    @property
    def cores(self) -> dict[str, Block]:
        """Every core that can be named: the registry's, and those from other packages."""
        foreign = [block for block in self.added if block.foreign]
        return register([*CORES.values(), *foreign]) if foreign else CORES

    @property
    def blocks(self) -> tuple[str, ...]:
        """The names of the blocks, in the order in which data passes them."""
        return tuple(
            block.name
            for block in sorted(self.cores.values(), key=attrgetter("place"))
            if block.parent is None
            and (block.default or block in self.extra)
            and block.name not in self.without
            and self.input in block.inputs
            and all(getattr(self, key) == value for key, value in block.choices)
        )

    def holding(self, name: str) -> "Config":
        """The nearest monitor that has this core."""
        block = self.cores[self.cores[name].parent or name]
        if block.name in self.blocks:
            return self
        changes: dict[str, Any] = dict(block.choices)
        if self.input not in block.inputs:
            changes["input"] = block.inputs[0]
        if block.choices or changes.get("input") == "ternary":
            changes = {"detector": None, "delineator": None, **changes}
        without = tuple(other for other in self.without if other != block.name)
        return replace(self, without=without, extra=(*self.extra, block), **changes)

    def params_of(self, name: str) -> BlockParams:
        """A core's parameters, by its name."""
        block = self.cores[name]
        if block.parent and block.derived and block.params not in map(type, self.overrides):
            derived: BlockParams = getattr(self.params_of(block.parent), block.derived)
            return derived
        return self.params(block.params)

    def make(self, name: str, path: str, **options: bool) -> Any:
        """Call a core's model, core or program maker, given by its path, with its parameters."""
        params = self.params_of(name)
        more = (attrgetter(argument)(params) for argument in self.cores[name].arguments)
        return load(path)(params, *more, **options)

    def params(self, kind: type[_Params]) -> _Params:
        """One block's parameters: its override if there is one, else its preset."""
        for params in self.overrides:
            if type(params) is kind:
                return params
        mains = {"mains_hz": self.mains_hz} if issubclass(kind, ConditioningParams) else {}
        return cast(_Params, _preset(cast(Any, kind), self.preset, **mains))


@cache
def _preset(kind: Any, name: Preset, **changes: int) -> Any:
    """Made once, so that filters are not designed again for each of many records."""
    return kind.preset(name, **changes)


class LoneCoreConfig(Config):
    """For a core that is made on its own, and so may run at another rate than a monitor."""

    def _check_rates(self) -> None:
        pass
