"""The contents of a memory: ``$readmemh`` and ``$readmemb`` files, .coe, .mif, and source code.

Words that stand alone on their lines, without addresses or comments, are a table like any other.
"""

import math
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...models.common.errors import InputError
from ..columns import Column
from ..options import MAX_DOCUMENT_BYTES, RADIXES, ReadOptions
from ..packets import MIN_PACKETS, are_packets
from ..source import Signal, Source, array_lead, blaming
from ..words import OCTAL_WARNING, byte_order, joined_bytes, word
from .flow import cells_of, is_run, radix_in, read_run
from .lines import read_whole, word_or_number
from .preamble import read_preamble
from .table import text_source

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|#|--)[^\n]*", re.DOTALL)
_MIF_COMMENT = re.compile(r"%[^%]*%|--[^\n]*")
_COE_COMMENT = re.compile(r"^[ \t]*;[^\n]+|(?<=;)[^\n;=]*$", re.MULTILINE)
_ADDRESS = re.compile(r"(?<!\S)@([0-9a-fA-F][0-9a-fA-F_]*)(?!\S)")
_MIF = re.compile(r"\bcontent\s++begin\b", re.IGNORECASE)
_COE = re.compile(r"\b(?:memory_initialization_vector|coefdata)\s*=", re.IGNORECASE)
_OPENING = re.compile(r"""[\[{(](?=\s*+[-+\d"xX])(?=[^\n\[\]{}()]*+\n)""")
_ON_ONE_LINE = re.compile(r"=\s*+'?\{(?=\s*+[-+\d])")
_ASSIGNED = re.compile(  # Verilog's two ways, and VHDL's
    r"""(?<![\w'])(\d[\w']*+)\s*+(?::\s*+\w++\s*+<?=|\]\s*+<?=|=>)\s*+(-?[\w'"]++)\s*+[;,)]"""
)
_DEFAULT = re.compile(r"""\b(?:default\s*:\s*\w+\s*<?=|others\s*=>)\s*(-?[\w'"]+)""")
_WRAPPED = re.compile(
    r"\b(?:to_(?:un)?signed|conv_std_logic_vector|np\.\w+\d)\(\s*+([-+.\de]++)\s*+(?:,\s*+\w++\s*+)?\)"
)
_C_SUFFIX = re.compile(r"(?<![\w.'])(\d*+\.\d++(?:e-?\d++)?(?=[fF]\b)|\d++(?=[uUlL]++\b))\w++")
_BYTES = re.compile(r"(?:(?:(?:0x)?[\da-f]{2}|[01]{8})[\s,]++){200}", re.IGNORECASE)
_CLOSING = re.compile(r"[\]})]")
_MAX_ADDRESSES = MAX_DOCUMENT_BYTES // 2
_LEAST_WORDS = 16


class _Contents(NamedTuple):
    values: Signal
    radix: int | None
    bits: int | None = None
    warnings: tuple[str, ...] = ()


def memory_reader(start: str) -> Callable[[str, int | None], _Contents] | None:
    """What reads a text that begins so, if that is a memory's contents."""
    if _MIF.search(_MIF_COMMENT.sub(" ", start)):
        return _mif
    if _COE.search(start):
        return _coe
    code = _code(start)
    if _ADDRESS.match(code.lstrip()) or _are_bytes(code.lstrip()):
        return _readmem
    if len(_ASSIGNED.findall(code)) >= _LEAST_WORDS:
        return _assignments
    opening = _opening(code[: 1 << 14]) or (_WRAPPED.search(start) and re.match(r"\s*\[", code))
    if opening and _is_one_signal(code[opening.end() :]):
        return _listing
    commented = "/*" in start or re.search(r"\w[ \t]*//", start)
    if (commented or _ADDRESS.search(code)) and _is_one_signal(_ADDRESS.sub(" ", code)):
        return _readmem
    return None


def _code(text: str) -> str:
    """Without comments, and without what a language writes around a number."""
    code = _COMMENT.sub(" ", text)
    if re.search(r"\d[fFuUlL]+,", code[: 1 << 14]):
        code = _C_SUFFIX.sub(r"\1", code)
    return _WRAPPED.sub(r"\1", code) if _WRAPPED.search(code, 0, 1 << 14) else code


def _opening(code: str) -> re.Match[str] | None:
    return _OPENING.search(code) or _ON_ONE_LINE.search(code)


def _are_bytes(code: str) -> bool:
    """Whether these are wider words cut into bytes, as a serial port or objcopy gives them."""
    if not _BYTES.match(code) or not (radix := radix_in(code)):
        return False
    cells = next(cells_of(code[: 1 << 16]))[:-1]
    return byte_order(np.array([word(cell, radix) for cell in cells], float)) is not None


def _is_one_signal(text: str) -> bool:
    """Whether these lines are words that follow one another, and not a table of channels."""
    if not is_run(text, _LEAST_WORDS):
        return False
    text = _CLOSING.split(text, maxsplit=1)[0]
    lines = [line for line in text.replace("...", "").split("\n")[:2000] if line.strip(" \t,")]
    rows, radix = [next(cells_of(line), []) for line in lines], radix_in(text) or 10
    if len(rows) < MIN_PACKETS or np.median(list(map(len, rows))) == 1:
        return True
    return are_packets([np.array([word_or_number(c, radix) for c in row], float) for row in rows])


def open_memory(
    path: Path, options: ReadOptions, reader: Callable[[str, int | None], _Contents]
) -> Source:
    """Its comments may state the rate and the scale, as those above a table do."""
    text = read_whole(path, "a memory's contents")
    contents = reader(text, options.base)
    if not np.isfinite(contents.values).any():
        raise InputError("it holds no samples")
    comments = re.findall(r"(?://|/\*|--|#|^[ \t]*[;%*]).*", text[: 1 << 14], re.MULTILINE)
    words = contents.radix is not None
    if contents.bits is None and (order := byte_order(contents.values)):
        note = f"its bytes were joined into words of {order[0]}, the {order[1]} byte first"
        values = joined_bytes(contents.values, *order)
        contents = contents._replace(values=values, warnings=(*contents.warnings, note))
    column = Column(name="signal", head=contents.values[:6000], words=words)
    source = text_source([column], read_preamble(comments), options)
    stored = array_lead("", contents.values)
    source.leads[0].length, source.leads[0].read = stored.length, stored.read
    source.bits = contents.bits
    source.warnings += contents.warnings
    return source


def _radix(text: str, given: int | None) -> tuple[int | None, tuple[str, ...]]:
    radix = given or radix_in(text)
    if radix is None and re.fullmatch(r"[\d\s]*[a-df][\da-f\s]*", text[:400], re.IGNORECASE):
        radix = 16  # too few words for their digits to tell
    return radix, (OCTAL_WARNING,) if radix == 8 and not given else ()


def _readmem(text: str, given: int | None) -> _Contents:
    first, *parts = _ADDRESS.split(_COMMENT.sub(" ", text))
    radix, warnings = _radix(" ".join([first, *parts[1::2]]), given)
    addresses = [0, *(int(address.replace("_", ""), 16) for address in parts[0::2])]
    runs = [read_run(run, radix) for run in (first, *parts[1::2])]
    values, more = _placed([(a, run) for a, run in zip(addresses, runs, strict=True) if len(run)])
    return _Contents(values, radix, warnings=warnings + more)


def _placed(runs: list[tuple[int, Signal]]) -> tuple[Signal, tuple[str, ...]]:
    """The words from the lowest address to the highest. A later one replaces an earlier."""
    if not runs:
        return np.empty(0), ()
    steps = {(b - a) / len(run) for (a, run), (b, _) in pairwise(runs)}
    if len(runs) > 2 and steps in ({2}, {3}, {4}, {8}):  # the addresses count bytes
        return np.concatenate([run for _, run in runs]), ()
    low = min(address for address, _ in runs)
    size = _limited(max(address + len(run) for address, run in runs) - low)
    values, given = np.full(size, np.nan), np.zeros(size, bool)
    for address, run in runs:
        values[address - low :][: len(run)], given[address - low :][: len(run)] = run, True
    if given.all():
        return values, ()
    return values, (
        f"{size - given.sum()} addresses between its words have none, the first after sample "
        f"{given.argmin() - 1}; they count as invalid samples",
    )


def _limited(addresses: int) -> int:
    if addresses > _MAX_ADDRESSES:
        raise InputError(f"its words are spread over more than {_MAX_ADDRESSES:,} addresses")
    return addresses


def _coe(text: str, given: int | None) -> _Contents:
    text = _COE_COMMENT.sub("", text) if text.count(";") else text
    vector = _COE.search(text)
    stated = re.search(r"radix\s*=\s*(2|8|10|16)\b", text, re.IGNORECASE)
    if vector is None or not (stated or given):
        raise InputError("it is a .coe file without a radix or without a vector; pass --radix")
    body, end, rest = text[vector.end() :].partition(";")
    if is_run(more := re.sub(";.*", "", end + rest.partition("=")[0]), 4):
        body += more  # a semicolon after each word, or before a comment on it
    radix = given or int(stated[1] if stated else 10)
    cut = () if end else ("its vector does not end in a semicolon, so the file may be cut short",)
    return _Contents(read_run(body, radix), radix, warnings=cut)


def _mif(text: str, given: int | None) -> _Contents:
    header, content = _MIF.split(_MIF_COMMENT.sub(" ", text), maxsplit=1)
    stated = dict(re.findall(r"\b(\w+)\s*=\s*(\w+)", header.lower()))
    *entries, rest = content.split(";")
    if rest.strip().lower() != "end" and not (entries and entries.pop().strip().lower() == "end"):
        raise InputError("it is a .mif file that is cut short: it has no END")
    radixes = RADIXES | {"uns": 10}
    with blaming("it is a .mif file whose header or addresses are damaged"):
        radix = given or radixes[stated.get("data_radix", "hex")]
        listed = list(_mif_entries(entries, radixes[stated.get("address_radix", "hex")], radix))
        bits = int(stated["width"]) if "width" in stated else None
    # A range of one value beyond the other words only fills the memory up.
    end = max((first + count for first, count, run in listed if len(run) == count), default=0)
    counts = [
        min(count, end - first) if end and len(run) == 1 else count for first, count, run in listed
    ]
    _limited(sum(counts) // 2)
    values, warnings = _placed(
        [(a, np.resize(run, n)) for (a, _, run), n in zip(listed, counts, strict=True) if n > 0]
    )
    return _Contents(values, radix, bits, warnings)


def _mif_entries(
    entries: list[str], address_radix: int, radix: int
) -> Iterator[tuple[int, int, Signal]]:
    """Each ``A : D D;`` or ``[A..B] : D;`` as its first address, their count, and its words."""
    for entry in filter(str.strip, entries):
        address, words = entry.split(":")
        first, *last = (int(a, address_radix) for a in address.strip().strip("[]").split(".."))
        values = [word_or_number(cell, radix) for cell in words.split()]
        if None in values or not values:
            raise InputError(f"its word at address {first} is not in radix {radix}")
        yield first, last[0] - first + 1 if last else len(values), np.array(values)


def _assignments(text: str, given: int | None) -> _Contents:
    """A ROM as ``7: q = 16'h1f;``, ``rom[7] = 16'h1f;`` or ``7 => x"1f",``."""
    code = _code(text)
    places, words = zip(*_ASSIGNED.findall(code), strict=True)
    default = _DEFAULT.findall(code)[:1]
    body = " ".join(spelt.strip('"') if spelt[0] == '"' else spelt for spelt in (*words, *default))
    radix, warnings = _radix(body, given)
    addresses = [word(place, 10) for place in places]
    if not all(address is not None and address >= 0 for address in addresses):
        raise InputError("one of its addresses is not a number")
    if len(set(addresses)) < 0.9 * len(addresses):
        raise InputError("it gives its addresses several words each; keep one memory in the file")
    read = read_run(body, radix)
    values, more = _placed([(int(a or 0), read[n : n + 1]) for n, a in enumerate(addresses)])
    if more and len(read) > len(words) and not math.isnan(read[-1]):
        values, more = np.where(np.isnan(values), read[-1], values), ()
    return _Contents(values, radix, warnings=warnings + more)


def _listing(text: str, given: int | None) -> _Contents:
    """An array as C, VHDL, MATLAB or Python source has it."""
    code = re.sub(r"\.\.\.(?= *\n)", " ", _code(text))
    opening = _opening(code) or re.match(r"\s*\[", code)
    closing = opening and _CLOSING.search(code, opening.end())
    if not (opening and closing):
        raise InputError("it is cut short: its list of samples has no closing bracket")
    body = code[opening.end() : closing.start()]
    radix, warnings = _radix(body, given)
    another = _opening(rest := code[closing.end() :])
    if another and is_run(rest[another.end() :], _LEAST_WORDS):
        warnings += ("it holds several arrays, of which the first was read",)
    return _Contents(read_run(body, radix), radix, warnings=warnings)
