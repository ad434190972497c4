"""What the testbench inside the simulator is told."""

from dataclasses import dataclass, field

from ...models.common.formats import Items
from ..words import Field, Words


@dataclass(frozen=True, kw_only=True)
class Job:
    """One run of the testbench.

    Parameters
    ----------
    plays
        Each begins with a reset, and stops after so many input items; None plays to the end.
    calm
        No idles and no stalls.
    traces
        By play, the items during which a waveform is written: inputs if calm, and else outputs.
    """

    name: str
    stimulus: Words
    expected: Items
    gives: list[Field]
    seed: int
    plays: tuple[int | None, ...]
    calm: bool = False
    traces: dict[int, tuple[int, int]] = field(default_factory=dict)
