"""A whole monitor, from the configuration."""

from collections.abc import Collection
from itertools import groupby

from ..models.config import Config
from .common.streams import Core, Pipeline
from .sequencer import Sequencer

__all__ = ["Monitor", "block_core", "stages"]


def block_core(name: str, config: Config) -> Core:
    """One block, or a core inside one, as a core of its own."""
    core: Core = config.make(name, config.cores[name].core_path)
    return core


def stages(config: Config, apart: Collection[str] = ()) -> dict[str, Core]:
    """The cores of a monitor in order, each named after the blocks that it holds.

    The blocks named in ``apart`` share a sequencer with no other.
    """
    cores = {}
    known = config.cores
    for shared, members in groupby(config.blocks, lambda x: x not in apart and known[x].sequencer):
        names = list(members)
        if shared:
            programs = (config.make(name, str(known[name].program_path)) for name in names)
            cores["_".join(names)] = Sequencer(*programs)
        else:
            cores |= {name: block_core(name, config) for name in names}
    return cores


class Monitor(Pipeline):
    """The items of ``config.input`` in, tokens out.

    After a beat it may leave its input waiting for some tens of thousands of clocks, so a source
    that cannot wait needs a short queue.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(**stages(config))
