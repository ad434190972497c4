"""The limits on XML, checked in one cheap pass before a library builds anything from it."""

from collections.abc import Iterable
from xml.parsers import expat

from ..models.common.errors import InputError
from .options import MAX_DEPTH

MAX_ELEMENTS = 1 << 20
"""Of a document that is loaded whole."""


def checked_root(chunks: Iterable[str | bytes], max_elements: float = MAX_ELEMENTS) -> str:
    """The name of the document's root, without its prefix. Nothing that it refers to is fetched."""
    root, depth, count = "", 0, 0

    def start(name: str, _: object) -> None:
        nonlocal root, depth, count
        root, depth, count = root or name, depth + 1, count + 1
        if depth > MAX_DEPTH:
            raise InputError(f"its XML is nested more than {MAX_DEPTH} deep, which is the limit")
        if count > max_elements:
            raise InputError(f"its XML has more than {max_elements:,} elements, which is the limit")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: object) -> None:
        raise InputError("its XML declares entities, which are not read; export it without them")

    def attribute(_element: str, _name: str, _kind: object, default: str | None, _: object) -> None:
        if len(default or "") > 100:  # it would be copied into every element, as an entity is
            entity()

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler, parser.AttlistDeclHandler = entity, attribute
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"its XML is cut short or damaged at line {error.lineno}; export it again"
        ) from None
    return root.rpartition(":")[2]
