"""The golden model of a whole monitor: its blocks' models, one after another."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

from .common.cache import step
from .common.formats import Items, Model
from .config import Config

__all__ = ["MonitorModel", "block_model"]


def block_model(name: str, config: Config, **options: bool) -> Model:
    """A fresh model of one block."""
    model: Model = config.make(name, config.cores[name].model_path, **options)
    return model


def compiling(name: str, names: Sequence[str]) -> AbstractContextManager[None]:
    """Tells the user if this block's model has to be compiled, and where in the chain it stands."""
    return step(f"compiling the golden model, {names.index(name) + 1} of {len(names)}: {name}")


class MonitorModel:
    """The items of ``config.input`` in, tokens out. With ``blocks``, only those of the chain."""

    def __init__(self, config: Config, blocks: Sequence[str] | None = None) -> None:
        names = config.blocks if blocks is None else blocks
        self._models = {name: block_model(name, config) for name in names}

    def feed(self, items: Items) -> Items:
        for name, model in self._models.items():
            with compiling(name, list(self._models)):
                items = model.feed(items)
        return items
