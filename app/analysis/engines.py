"""The engines that can analyse a recording, and the comparison of each with the golden model."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Literal, Protocol

import numpy as np

from ..models.common.errors import InputError
from ..models.common.formats import TOKEN, Items, Model, Tag
from ..models.common.params import require
from ..models.config import Config
from ..models.homogeneity.params import HomogeneityParams
from ..models.monitor import MonitorModel
from .warm_up import compile_models

EngineName = Literal["rtl", "model", "netlist", "firmware"]


class Engine(Protocol):
    """Input items in, tokens out; those still under way come from ``finish``."""

    def feed(self, items: Items, /) -> Items: ...

    def finish(self) -> Items: ...


class _Model(MonitorModel):
    def finish(self) -> Items:
        return np.zeros(0, TOKEN)


class _Firmware:
    """The microcontroller, behind the models of the blocks that make its input."""

    def __init__(self, config: Config) -> None:
        from ..boards.tm4c123.engine import FirmwareEngine

        before = config.blocks[: config.blocks.index("conditioning") + 1]
        self._front = MonitorModel(config, before)
        self._chip = FirmwareEngine(config.params(HomogeneityParams))

    def feed(self, items: Items) -> Items:
        return self._chip.feed(self._front.feed(items))

    def finish(self) -> Items:
        return self._chip.finish()


class Compared:
    """An engine with the golden model beside it. What comes out is the engine's alone.

    Attributes
    ----------
    mismatch
        Where the two first differed, or None.
    """

    def __init__(
        self, engine: Engine, config: Config, lowest_tag: int = 0, model: Model | None = None
    ) -> None:
        self._engine, self._lowest_tag = engine, lowest_tag
        self._model = model or MonitorModel(config)
        self._fs_hz = config.fs_hz
        self._got = self._expected = np.zeros(0, TOKEN)
        self._agreed = self._periods = 0
        self.mismatch: str | None = None

    def feed(self, items: Items) -> Items:
        # Both spend their time outside Python, so they can run side by side.
        with ThreadPoolExecutor(1) as beside:
            modelled = beside.submit(self._model.feed, items)
            tokens, expected = self._engine.feed(items), modelled.result()
        return self._compare(tokens, expected[expected["tag"] >= self._lowest_tag])

    def finish(self) -> Items:
        return self._compare(self._engine.finish(), np.zeros(0, TOKEN), final=True)

    def _compare(self, tokens: Items, expected: Items, *, final: bool = False) -> Items:
        from ..sim.words import describe, first_difference

        if self.mismatch is not None:
            return tokens
        got = np.concatenate([self._got, tokens])
        expected = np.concatenate([self._expected, expected])
        shared = None if final else min(len(got), len(expected))
        index = first_difference(got[:shared], expected[:shared])
        agreed = got[: shared if index is None else index]
        self._agreed += len(agreed)
        self._periods += int(np.count_nonzero(agreed["tag"] <= Tag.PAD))
        if index is not None:
            self.mismatch = (
                f"token {self._agreed}, {self._periods / self._fs_hz:.3f} s in, is "
                f"{describe(got, index)} where the model gives {describe(expected, index)}"
            )
        self._got, self._expected = got[len(agreed) :], expected[len(agreed) :]
        return tokens


def check_analog(name: EngineName, config: Config) -> None:
    """Refuse what the microcontroller's analog board cannot stand before."""
    require(name == "firmware", "--analog plays the TM4C123's board; add --engine firmware")
    require(
        config.input == "samples",
        f"--analog has a converter of its own; leave out --input {config.input}",
    )


def open_engine(name: EngineName, config: Config, *, analog: bool = False) -> Engine:
    """A fresh engine. Every one but the model itself is :class:`Compared`.

    With ``analog`` it takes the items of ``stimulus.board_codes``.
    """
    if analog:
        check_analog(name, config)
    if name == "model":
        return _Model(config)
    if name == "firmware":
        require(
            "homogeneity" in config.blocks,
            "the firmware computes only homogeneity, which this monitor lacks",
        )
        if not analog:
            return Compared(_Firmware(config), config, lowest_tag=Tag.BIN)

        from ..boards.tm4c123.engine import CodeEngine
        from ..models.homogeneity.chain import CodeModel

        params = config.params(HomogeneityParams)
        return Compared(CodeEngine(params), config, model=CodeModel(params))
    if name not in ("rtl", "netlist"):
        raise InputError(f"engine must be rtl, model, netlist or firmware, not {name!r}")

    from ..sim.engine.monitor import monitor_engine

    meanwhile = partial(compile_models, config)
    return Compared(monitor_engine(config, netlist=name == "netlist", meanwhile=meanwhile), config)
