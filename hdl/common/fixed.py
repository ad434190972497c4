"""Rounding, saturation and constant factors in logic."""

from amaranth import Cat, Const, Mux, Value, signed


def round_shift(value: Value, bits: int) -> Value:
    """Divide by 2**bits to the nearest integer, halves upwards."""
    return value.shift_right(bits) + value[bits - 1] if bits else value


def fits(value: Value, bits: int) -> Value:
    """Whether a signed value is within the range of a narrower signed word."""
    top = value[bits - 1 :]
    return top.all() | ~top.any()


def saturate(value: Value, bits: int) -> Value:
    """Hold a signed value to the range of a signed word."""
    if len(value) <= bits:
        return value
    rail = Cat((~value[-1]).replicate(bits - 1), value[-1])
    return Mux(fits(value, bits), value[:bits], rail).as_signed()


def times(value: Value, factor: int) -> Value:
    """Multiply by a constant with the fewest shifted additions and subtractions."""
    digits = []
    shift = 0
    while factor:
        if factor & 1:
            digit = 2 - (factor & 3)
            digits.append((shift, digit))
            factor -= digit
        factor >>= 1
        shift += 1
    total: Value = Const(0, signed(1))
    for shift, digit in reversed(digits):
        total = total + value.shift_left(shift) if digit > 0 else total - value.shift_left(shift)
    return total
