"""An Amaranth design as Verilog-2005 that reads like its source.

Amaranth's own backend goes through a netlist, and gives a numbered wire for each operation and
ports named by cell. This one keeps the modules, the signals, the conditions and the expressions as
they were written. ``verify`` simulates what it writes, so every core's test also tests it.
"""

from .modules import WAIVERS, convert
from .names import identifier

__all__ = ["WAIVERS", "convert", "identifier"]
