"""From the options to a ``Config``: the file, then the choices, ``--weights`` and ``--set``."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..models.block import Block
from ..models.common.params import require, require_known
from ..models.config import Config, Input, LoneCoreConfig, resolve
from ..models.settings import Settings, changed, flatten
from .config_file import Stored, read


def config(
    args: argparse.Namespace,
    *,
    default_input: Input = "samples",
    cores: Sequence[str] = (),
    board: Config | None = None,
    alone: bool = False,
) -> Config:
    """``cores`` may be set although the monitor lacks them. A ``board`` makes the choices.

    With ``alone`` no monitor is made, so a core may have any rate.
    """
    given = vars(args)
    if given.get("mains") == "auto":  # each recording moves the notch as it is opened
        require("fs" in given, "--mains auto listens to a recording; here, pass 50 or 60")
        given = given | {"mains": None}
    if any(":" in name for name in given.get("extra", ())):
        sys.path.append(str(Path.cwd()))
    extra = [resolve(name) for name in given.get("extra", ())]
    foreign = {block.name: block for block in extra if block.foreign}
    stored = read(args.config, foreign) if given.get("config") else Stored()
    kind = LoneCoreConfig if alone else Config
    chosen = kind(**{"input": default_input, **_choices(given, stored.choices, extra)})
    for block in extra:
        require(
            chosen.input in block.inputs or block.name in (*chosen.without, *cores),
            f"{block.name} cannot be added on input {chosen.input}; "
            f"its inputs are {', '.join(block.inputs)}",
        )
    if board is not None:
        chosen = replace(board, extra=(*board.extra, *(b for b in chosen.added if b.foreign)))
    for name in cores:
        require_known(name, chosen.cores, "block")

    # What the file says of its own blocks lapses when an option takes them out.
    gone = set(Config(**stored.choices).blocks) - {*chosen.blocks, *cores}
    settings = {k: v for k, v in stored.settings.items() if k.partition(".")[0] not in gone}
    if given.get("mains"):
        settings.pop("conditioning.mains_hz", None)
    weights = {}
    if given.get("weights"):
        weights = _weights(args.weights)
        settings = {k: v for k, v in settings.items() if k not in weights}
    elif stored.weights:
        weights = _weights(stored.weights)
    for text in given.get("settings", ()):
        name, equals, value = text.partition("=")
        require(bool(equals), f"--set takes BLOCK.FIELD=VALUE, not {text!r}")
        settings.pop(name.strip(), None)
        settings[name.strip()] = value
    return _with_settings(chosen, weights, settings, cores)


def _choices(given: dict[str, Any], stored: dict[str, Any], extra: list[Block]) -> dict[str, Any]:
    explicit = {key: given.get(key) for key in ("input", "detector", "delineator", "preset")}
    explicit = {k: v for k, v in {**explicit, "mains_hz": given.get("mains")}.items() if v}
    choices = dict(stored)
    # The burst core is the detector, the delineator and the only reader of ternary input.
    picked = [explicit[key] for key in ("detector", "delineator") if key in explicit]
    if "burst" in picked or explicit.get("input") == "ternary":
        choices = {k: v for k, v in choices.items() if k not in ("detector", "delineator")}
    elif picked:
        choices = {k: v for k, v in choices.items() if v not in ("burst", "ternary")}
    wanted = [block.name for block in extra]
    kept_out = [name for name in choices.get("without", ()) if name not in wanted]
    return {
        **choices,
        **explicit,
        "without": (*kept_out, *given.get("without", ())),
        "extra": (*choices.get("extra", ()), *extra),
    }


def _weights(path: Path) -> Settings:
    """The weights, and the lag and LSB that they were fitted for."""
    from ..models.homogeneity.weights import Weights

    weights = Weights.load(path)
    fitted = {"weights": asdict(weights), "lag": weights.lag, "lsb_uv": weights.lsb_uv}
    return flatten({"homogeneity": fitted})


def _with_settings(
    chosen: Config, weights: Settings, settings: Settings, cores: Sequence[str]
) -> Config:
    known = chosen.cores
    held = [known[name] for name in (*chosen.blocks, *cores)]
    held += [known[core.parent] for core in held if core.derived and core.parent]
    for dotted in settings:
        name, _, field = dotted.partition(".")
        require_known(name, known, "block")
        require(bool(field), f"a setting is BLOCK.FIELD=VALUE; see `ecgate blocks {name}`")
        block = known[name]
        require(
            any(block.params_path == other.params_path for other in held),
            f"{name} takes its parameters from {block.parent} in a monitor; set those"
            if block.derived
            else f"cannot set {dotted}: {name} is not in this monitor ({', '.join(chosen.blocks)})",
        )

    # Cores that share a class of parameters share their settings.
    groups: dict[str, tuple[str, Settings]] = {}
    for dotted, value in {**weights, **settings}.items():
        name, _, field = dotted.partition(".")
        groups.setdefault(known[name].params_path, (name, {}))[1][field] = value
    for name, fields in sorted(groups.values(), key=lambda group: bool(known[group[0]].derived)):
        usual = chosen.params_of(name)
        params = changed(usual, fields, name)
        if params != usual or (weights and name == "homogeneity"):
            chosen = replace(chosen, overrides=(*chosen.overrides, params))
    return chosen
