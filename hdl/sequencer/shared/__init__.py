"""One slow processor in place of all the sequencers of a design.

A sequencer runs a step a clock, which keeps simulations short, and pays for it with a datapath, a
wide ROM and two register files of its own. A board has some 50,000 clocks for each sample and
little memory. So there the same linked steps are translated for an accumulator machine, whose
code, constants, tables, variables and arrays lie in one single-port RAM.
"""

from .core import Shared, sequencers_in
from .loader import FLASH_PINS, Loader

__all__ = ["FLASH_PINS", "Loader", "Shared", "sequencers_in"]
