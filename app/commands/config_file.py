"""Reading ``--config``: a TOML file, or the ``summary.json`` of an earlier run."""

import json
import tomllib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..models.block import Block
from ..models.common.errors import InputError
from ..models.common.params import require, require_known
from ..models.config import OPTIONAL_BLOCKS, Config
from ..models.registry import CORES
from ..models.settings import Settings, flatten

_CHOICES = ("input", "detector", "delineator", "preset", "mains_hz", "without", "extra")
_OPTION_NAMES = {"mains": "mains_hz", "with": "extra"}
_LARGEST_FILE = 1 << 24


@dataclass(frozen=True)
class Stored:
    """A file's arguments of ``Config``, its settings, and the weights file that it names."""

    choices: dict[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=dict)
    weights: Path | None = None


def read(path: Path, foreign: dict[str, Block]) -> Stored:
    """A file never makes ecgate import anything: its blocks from elsewhere are in ``foreign``."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        require(len(content) <= _LARGEST_FILE, "it is far too large")
        text = content.decode(json.detect_encoding(content))
        require(bool(text.strip()), "it is empty")
        if text.lstrip().startswith("{"):
            return _from_summary(json.loads(text), foreign)
        return _from_toml(tomllib.loads("\n".join(text.splitlines())), path.parent, foreign)
    except OSError as error:
        cause = error.strerror
    except InputError as error:
        cause = str(error)
    except (ValueError, RecursionError) as error:
        cause = f"it is not TOML or JSON, in UTF-8 or UTF-16 ({error})"
    raise InputError(f"cannot use the configuration in {path}: {cause}")


def _names(table: dict[str, Any], key: str) -> list[str]:
    names = table.get(key, [])
    require(
        isinstance(names, list) and all(isinstance(name, str) for name in names),
        f"{key} must be a list of names, not {names!r:.60}",
    )
    return list(names)


def _choices(table: dict[str, Any], foreign: dict[str, Block]) -> dict[str, Any]:
    for name in (extra := _names(table, "extra")):
        require(
            name in CORES or name in foreign,
            f"its block {name!r:.60} is from another package; name it with --with MODULE:NAME",
        )
    choices = {key: table[key] for key in _CHOICES if key in table}
    choices["without"] = _names(table, "without")
    choices["extra"] = [foreign.get(name, name) for name in extra]
    Config(**{**choices, "extra": (*choices["extra"], *foreign.values())})
    return choices


def _from_toml(table: dict[str, Any], folder: Path, foreign: dict[str, Block]) -> Stored:
    table = {_OPTION_NAMES.get(key, key): value for key, value in table.items()}
    for key in table:
        require_known(key, (*_CHOICES, "weights", *CORES, *foreign), "option or block")
    weights = table.pop("weights", "")
    require(isinstance(weights, str), f"weights must be a file's path, not {weights!r:.60}")
    settings = flatten({key: value for key, value in table.items() if key not in _CHOICES})
    return Stored(_choices(table, foreign), settings, folder / weights if weights else None)


def _from_summary(summary: dict[str, Any], foreign: dict[str, Block]) -> Stored:
    """Only what differs from the run's preset is a setting, so that another preset can apply."""
    table = summary.get("config")
    if not isinstance(table, dict) or not isinstance(table.get("params"), dict):
        raise InputError("it is not the summary.json of a run")
    version = summary.get("format_version")
    require(version == 1, f"its format_version is {version!r:.20}, and this ecgate reads 1")
    choices = _choices(table, foreign)
    config = Config(**choices)
    # An optional block that came with a later release was not in that run.
    ran = _names(table, "blocks") or config.blocks
    choices["without"] += [b for b in config.blocks if b in OPTIONAL_BLOCKS and b not in ran]
    config = replace(config, without=choices["without"])

    presets = {name: asdict(config.params_of(name)) for name in config.blocks}
    usual = flatten(json.loads(json.dumps(presets)))
    stored = flatten(table["params"])
    return Stored(choices, {k: v for k, v in stored.items() if k not in usual or v != usual[k]})
