"""The CRC of both directions."""

from amaranth import Module, ResetInserter, Value
from amaranth.lib import crc


def running_crc(m: Module, byte: Value, *, add: Value, clear: Value) -> Value:
    """The CRC of the bytes added since it was cleared. Adding its own two bytes leaves 0."""
    processor = crc.catalog.CRC16_IBM_3740(data_width=8).create()
    m.submodules.crc = ResetInserter(clear)(processor)
    m.d.comb += [processor.data.eq(byte), processor.valid.eq(add)]
    return processor.crc
