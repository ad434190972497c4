"""The golden model of a whole monitor: its blocks' models, one after another."""

from collections.abc import Sequence
from importlib import import_module

from .common.formats import Items, Model
from .config import Config
from .registry import BLOCKS

__all__ = ["MonitorModel", "block_model"]


def block_model(name: str, config: Config, **options: bool) -> Model:
    """A fresh model of one block."""
    block = BLOCKS[name]
    model: Model = getattr(import_module(f".{block.module}", __package__), block.model)(
        config.params(block.params), **options
    )
    return model


class MonitorModel:
    """The items of ``config.input`` in, tokens out. With ``blocks``, only those of the chain."""

    def __init__(self, config: Config, blocks: Sequence[str] | None = None) -> None:
        names = config.blocks if blocks is None else blocks
        self._models = [block_model(name, config) for name in names]

    def feed(self, items: Items) -> Items:
        for model in self._models:
            items = model.feed(items)
        return items
