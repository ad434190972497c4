"""The golden model of a whole monitor: its blocks' models, one after another."""

from collections.abc import Sequence

from .common.cache import step
from .common.formats import Items, Model
from .config import Config

__all__ = ["MonitorModel", "block_model"]


def block_model(name: str, config: Config, **options: bool) -> Model:
    """A fresh model of one block."""
    model: Model = config.make(name, config.cores[name].model_path, **options)
    return model


class MonitorModel:
    """The items of ``config.input`` in, tokens out. With ``blocks``, only those of the chain."""

    def __init__(self, config: Config, blocks: Sequence[str] | None = None) -> None:
        names = config.blocks if blocks is None else blocks
        self._models = {name: block_model(name, config) for name in names}

    def feed(self, items: Items) -> Items:
        for k, (name, model) in enumerate(self._models.items(), 1):
            with step(f"compiling the golden model, {k} of {len(self._models)}: {name}"):
                items = model.feed(items)
        return items
