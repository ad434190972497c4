"""Parameters by their dotted names, as the command line and files give them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from .common.errors import InputError
from .common.params import Checked, Spec, require, require_known, specs

Settings = dict[str, Any]
"""Values by dotted name. A value may be text, as it was typed."""

_WORDS = {"none": None, "null": None, "true": True, "false": False}
_WORDS |= {"yes": True, "no": False, "on": True, "off": False}


def walk(params: Any, prefix: str = "") -> Iterator[tuple[str, Spec, Any]]:
    """Every field's dotted name, what it may hold and its value; a group before its fields."""
    for name, spec in specs(type(params)).items():  # type: ignore[arg-type, unused-ignore]
        value = getattr(params, name)
        yield prefix + name, spec, value
        if isinstance(value, Checked):
            yield from walk(value, f"{prefix}{name}.")


def flatten(tree: Mapping[str, Any], prefix: str = "") -> Settings:
    """Nested tables as dotted names."""
    flat: Settings = {}
    for key, value in tree.items():
        nested = isinstance(value, Mapping)
        flat |= flatten(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat


def changed(params: Any, settings: Settings, path: str) -> Any:
    """Parameters with the settings made all at once. ``path`` names them in a message."""
    known = specs(type(params))  # type: ignore[arg-type, unused-ignore]
    changes: Settings = {}
    inner: dict[str, Settings] = {}
    for dotted, value in settings.items():
        name, dot, rest = dotted.partition(".")
        if name not in known:
            names = [f"{path}.{found}" for found, _, _ in walk(params)]
            same = [found for found in names if found.endswith(f".{dotted}")]
            require_known(f"{path}.{dotted}", same or names, "parameter")
        if dot:
            inner.setdefault(name, {})[rest] = value
        else:
            spec = known[name]
            changes[name] = spec.checked(f"{path}.{name}", _parsed(value, spec))
            inner.pop(name, None)
    for name, nested in inner.items():
        kind = known[name].kind
        require(is_dataclass(kind), f"{path}.{name} has no fields; it is {known[name].allowed}")
        group = getattr(params, name) or _default(params, name) or kind()
        changes[name] = changed(group, nested, f"{path}.{name}")
    try:
        return replace(params, **changes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _default(params: Any, name: str) -> Any:
    """What a group that was none starts from."""
    default = next(item.default for item in fields(params) if item.name == name)
    return default if isinstance(default, Checked) else None


def _parsed(value: Any, spec: Spec) -> Any:
    if not isinstance(value, str) or spec.kind is str:
        return value
    if spec.count is None or value.strip().lower() in _WORDS:
        return _scalar(value)
    return [_scalar(part) for part in value.strip().strip("()[]").replace(",", " ").split()]


def _scalar(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return _WORDS.get(text.strip().lower(), text)


def as_text(value: Any) -> str:
    """A value as ``--set`` takes it."""
    if isinstance(value, tuple):
        return ",".join(map(as_text, value))
    if value is None:
        return "none"
    return json.dumps(value) if isinstance(value, bool) else str(value)
