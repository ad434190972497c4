"""Samples as a test bench prints them: words in any radix, in two's complement of any width."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from ..models.common.errors import InputError
from .source import Lead, Signal

_MARKS = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_DIGITS = r"([0-9a-fxz?][0-9a-fxz?_]*)"
_LITERALS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(-?)\d*'s?([bodh]){_DIGITS}",  # Verilog
        rf"""(-?)([box])"{_DIGITS}"?""",  # VHDL
        rf"(-?)0(x){_DIGITS}",
    )
)
_UNKNOWN = re.compile(r"[0-9a-f_]*[xzu][0-9a-fxzu_]*")
_EXACT_BITS = 53  # of a float
_BLOCK = 1 << 20


def word(text: str, radix: int) -> float | None:
    """A word's value: NaN if a simulator left some of its bits unknown, None if it is no word."""
    try:
        value = int(text, radix)
    except ValueError:
        text = text.lower()
        if literal := _literal(text):
            digits = literal[3].replace("?", "z")
            return word(literal[1] + digits, _MARKS[literal[2]]) if digits != text else None
        return math.nan if _UNKNOWN.fullmatch(text) else None
    if _is_wide_and_negative(value):
        value -= 1 << value.bit_length()
    return float(value) if value.bit_length() < 300 else None


def _literal(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _LITERALS)), None)


def _is_wide_and_negative(value: int) -> bool:
    """A float would lose the low bits of such a word, which are all that it says."""
    return value.bit_length() > _EXACT_BITS and value >> value.bit_length() - 16 == 0xFFFF


def radix_of(cells: Iterable[str]) -> int | None:
    """The radix that these words are in; None if they are ordinary numbers, or none.

    A signal passes through all the last digits of its radix, so those that occur tell it.
    """
    distinct = {cell.lower() for cell in set(cells) if cell}
    if 2 * sum("." in text for text in distinct) >= len(distinct):
        return None
    texts = [text for text in distinct if text[:2] == "0x" or not _UNKNOWN.fullmatch(text)]
    if not texts:
        return None

    def are(pattern: str) -> bool:
        """A heading or a garbled line may be among them."""
        fitting = sum(map(bool, map(re.compile(pattern).fullmatch, texts)))
        return fitting >= 0.8 * len(texts)

    if are(r"-?\d*'s?[bodh].+|[box]\".+|-?0x.+"):
        return 16  # each says its own
    if are(r"-?0b[01_]+") or are(r"0[01_]{7,}|1{8,}"):
        return 2
    if are(r"-?[01][01_]*") and len(texts) > 4 and max(map(len, texts)) >= 4:
        return 2
    if are(r"-?[0-9a-f][0-9a-f_]*"):
        lettered = [t for t in texts if re.fullmatch(r"-?(?!\d+e\d+$)[\d_]*[a-f][\da-f_]*", t)]
        if len(lettered) >= max(3, len(texts) / 20):
            return 16
    if any(text.isdecimal() and _is_wide_and_negative(int(text[:100])) for text in texts):
        return 10
    if len(texts) >= 50 and are(r"-?[0-7]+") and not re.search("[89.,]", "".join(texts)):
        return 8
    return None


OCTAL_WARNING = "no value has an 8 or a 9, so they were read as octal; pass --radix if they are not"


def restore_signs(lead: Lead, start: int, stop: int, bits: int | None) -> list[str]:
    """Make a lead signed that is two's complement printed unsigned. Returns the warnings.

    ``bits`` is the width if it is known. The sign bit makes the largest word as wide as any.
    """
    found = _block_with_the_largest(lead.read, start, stop)
    if found is None:
        return []
    width = int(np.nextafter(found.max() + 0.5, 0)).bit_length()
    if bits is not None and width > bits:
        beyond = found[found >= 2.0**bits]
        if beyond.min() < 2.0**width - 2.0 ** (bits - 1):  # not just copies of the sign
            raise InputError(f"its values take {width} bits, more than --bits {bits}")
    if width < (bits or 4):
        return []
    signed = _signed(found, width)
    if bits is None and not _wraps(found, signed):
        return []
    if bits is not None and _roughness(signed) > 2 * _roughness(found):
        return [f"its words were read as unsigned: as {bits}-bit two's complement they would jump"]

    read, lead.counts = lead.read, True
    lead.read = lambda start, stop: _signed(read(start, stop), width)
    if bits is not None:
        return []
    return [
        f"its values wrap around at 2^{width}, so they were read as {width}-bit two's complement; "
        f"pass --bits {width} to confirm, or --bits {width + 1} if they are unsigned"
    ]


def _block_with_the_largest(
    read: Callable[[int, int], Signal], start: int, stop: int
) -> Signal | None:
    """Its valid samples; None unless all the lead's are whole and not negative."""
    best = None
    for first in range(start, stop, _BLOCK):
        block = read(max(first - 1, 0), min(first + _BLOCK, stop))
        block = block[np.abs(block) < 1e100]
        if not len(block):
            continue
        if block.min() < 0 or (block != np.rint(block)).any():
            return None
        if best is None or block.max() > best.max():
            best = block
    return best


def _signed(values: Signal, width: int) -> Signal:
    return np.where(values >= 2.0 ** (width - 1), values - 2.0**width, values)


def _roughness(values: Signal) -> float:
    return float(np.square(np.diff(values)).sum())


def _wraps(unsigned: Signal, signed: Signal) -> bool:
    """Whether the signal passes through zero, and does not jump as between a converter's rails."""
    if not _roughness(signed) < _roughness(unsigned) / 4:
        return False
    steps, crossing = np.abs(np.diff(signed)), np.diff(signed < 0)
    if signed.min() == -1 and (signed == -1).sum() > 2 + 2 * np.isin(signed, (1, 2, 3)).sum():
        return False
    return bool(crossing.all() or np.median(steps[crossing]) <= 2 * steps[~crossing].max() + 1)
