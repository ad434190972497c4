"""Samples as a test bench prints them: words in any radix, in two's complement of any width."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from ..models.common.errors import InputError
from .source import Lead, Signal

_MARKS = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16, "$": 16, "16#": 16, "8#": 8, "2#": 2}
_DIGITS = r"([0-9a-fxz?][0-9a-fxz?_]*)"
_LITERALS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(-?)\d*'s?([bodh]){_DIGITS}",  # Verilog
        rf"""(-?)([box])"{_DIGITS}"?""",  # VHDL
        rf"(-?)0(x){_DIGITS}",
        rf"(-?)(\$|16#|8#|2#){_DIGITS}#?",
    )
)
_SUFFIXED = re.compile(r"([0-9a-f]+)h")
LABEL = re.compile(r"^([A-Za-z]\w{0,15}) ?[:=] ?(?=\S)")
"""What ``$display("ecg=%h", q)`` puts before a word."""
_UNKNOWN = re.compile(r"[0-9a-f_]*[xzu][0-9a-fxzu_]*")
_EXACT_BITS = 53  # of a float
_BLOCK = 1 << 20


def word(text: str, radix: int) -> float | None:
    """A word's value: NaN if a simulator left some of its bits unknown, None if it is no word."""
    try:
        value = int(text, radix)
    except ValueError:
        text = text.lower()
        if label := LABEL.match(text):
            return None if LABEL.match(rest := text[label.end() :]) else word(rest, radix)
        if suffixed := _SUFFIXED.fullmatch(text):
            return word(suffixed[1], 16)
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
    distinct = {LABEL.sub("", cell).lower() for cell in set(cells) if cell}
    if 2 * sum("." in text for text in distinct) >= len(distinct):
        return None
    texts = [text for text in distinct if text[:2] == "0x" or not _UNKNOWN.fullmatch(text)]
    if not texts:
        return None

    def are(pattern: str) -> bool:
        """A heading or a garbled line may be among them."""
        fitting = sum(map(bool, map(re.compile(pattern).fullmatch, texts)))
        return fitting >= 0.8 * len(texts)

    if are(r"-?\d*'s?[bodh].+|[box]\".+|-?0x.+|-?(16|8|2)#.+"):
        return 16  # each says its own
    if len(texts) > 20 and are(r"\$[0-9a-f]+|[0-9a-f]+h"):
        return 16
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
    if width > _EXACT_BITS and np.mean(found == found.max()) > 0.1 and bits is None:
        raise InputError(
            "its wide words differ only in their lowest bits, and are not two's "
            f"complement; write them as such, or in {_EXACT_BITS} bits or fewer"
        )
    signed = _signed(found, width)
    if coding := _other_coding(found, signed, width):
        stored, lead.counts = lead.read, coding is not _floats
        lead.read = lambda start, stop: coding(stored(start, stop), width)
        return [f"its words were read as {_CODINGS[coding]}: as any others they would jump"]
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


def _sign_and_magnitude(values: Signal, width: int) -> Signal:
    return np.where(values >= 2.0 ** (width - 1), 2.0 ** (width - 1) - values, values)


def _floats(values: Signal, width: int) -> Signal:
    valid = (values >= 0) & (values < 2.0**32)
    words = np.where(valid, values, 0).astype(np.uint32)
    valid &= words >> 23 & 0xFF != 0xFF
    return np.where(valid, np.where(valid, words, 0).view(np.float32).astype(float), np.nan)


_CODINGS: dict[Callable[[Signal, int], Signal], str] = {
    _sign_and_magnitude: "sign and magnitude",
    _floats: "32-bit floating point",
}


def _other_coding(
    unsigned: Signal, signed: Signal, width: int
) -> Callable[[Signal, int], Signal] | None:
    """The coding in which the words are a signal, if they jump both signed and unsigned."""
    crossing = np.diff(signed < 0)
    if crossing.sum() < 8 or len(np.unique(unsigned)) < 20:
        return None
    jumps = (np.median(np.abs(np.diff(values))[crossing]) for values in (unsigned, signed))
    if min(jumps) < 2.0**width / 8:
        return None
    sizes = np.abs(_floats(unsigned, width)) if width == 32 else np.zeros(1)
    if np.mean((sizes > 1e-9) & (sizes < 1e9)) > 0.5 and np.mean(sizes < 1e9) > 0.99:
        return _floats
    steps = np.abs(np.diff(_sign_and_magnitude(unsigned, width)))
    return _sign_and_magnitude if np.median(steps[crossing]) < 2.0**width / 16 else None


def byte_order(values: Signal) -> tuple[int, str] | None:
    """The bytes to a word and which comes first, "low" or "high", if these are bytes of words.

    The low byte of a word is either noise, or wraps around just as the others step.
    """
    values = values[:24_000]
    if len(values) < 200 or not ((values >= 0) & (values < 256)).all():
        return None

    def mean_step(words: Signal, bits: int, power: int = 1) -> float:
        return float(np.mean(np.abs(_signed(np.diff(words) % 2.0**bits, bits)) ** power))

    def jaggedness(order: tuple[int, str]) -> float:
        words, bits = joined_bytes(values, *order), 8 * order[0]
        spread = np.abs(_signed((words - np.roll(words, len(words) // 3)) % 2.0**bits, bits))
        return mean_step(words, bits) / spread.mean() if spread.any() else math.inf

    order = min(((size, first) for size in (2, 3, 4) for first in ("low", "high")), key=jaggedness)
    words, bits = joined_bytes(values, *order), 8 * order[0]
    carries = mean_step(words, bits, 2) < 0.8 * mean_step(words - words % 256, bits, 2)
    return order if jaggedness(order) < 0.7 and (carries or mean_step(words, 8) > 40) else None


def joined_bytes(values: Signal, size: int, first: str) -> Signal:
    """Words of ``size`` bytes each, of which the "low" or the "high" one comes first."""
    weights = 256.0 ** np.arange(size)[:: 1 if first == "low" else -1]
    words: Signal = (values[: len(values) // size * size].reshape(-1, size) * weights).sum(axis=1)
    return words


def _roughness(values: Signal) -> float:
    return float(np.square(np.diff(values)).sum())


def _wraps(unsigned: Signal, signed: Signal) -> bool:
    """Whether the signal passes through zero, and does not jump as between a converter's rails."""
    if not (_roughness(signed) < _roughness(unsigned) / 4 and np.diff(signed < 0).any()):
        return False
    steps, crossing = np.abs(np.diff(signed)), np.diff(signed < 0)
    if signed.min() == -1 and (signed == -1).sum() > 2 + 2 * np.isin(signed, (1, 2, 3)).sum():
        return False
    return bool(crossing.all() or np.median(steps[crossing]) <= 2 * steps[~crossing].max() + 1)
