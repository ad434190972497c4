"""Pages that are one file: template, style, scripts and data, with all text escaped."""

import base64
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from ..models.common.errors import MissingToolError
from .style import clock

_HERE = Path(__file__).parent


def render(template: str, path: Path, **context: Any) -> None:
    """Fill in a template and write it."""
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(_environment().get_template(template).generate(**context))


@cache
def _environment() -> jinja2.Environment:
    """One for all pages, as it keeps the templates compiled."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["clock"] = clock
    environment.globals |= {"asset": _asset, "plotly": _plotly}
    return environment


def pack(values: ArrayLike, dtype: str = "<f4") -> dict[str, str]:
    """An array as ``unpack`` in data.js reads it. Bytes of like rank go together, to shrink it."""
    array = np.ascontiguousarray(values, dtype)
    planes = array.view(np.uint8).reshape(-1, array.itemsize).T
    return {"packed": dtype, "data": base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()}


def _asset(name: str) -> Markup:
    return Markup((_HERE / name).read_text(encoding="utf-8"))


def _plotly() -> Markup:
    """The plotly package's own copy of plotly.js. Its Python side is slow to import, and unused."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise MissingToolError("the report needs plotly: pip install plotly, or pass --no-report")
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return Markup(script.read_text(encoding="utf-8"))
