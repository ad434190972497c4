"""The compiled engine of a whole monitor, as RTL or as the synthesised netlist."""

from ..hdl.monitor import Monitor
from ..models.config import Config
from .engine import Engine
from .synthesis import netlist_library


def monitor_engine(config: Config, *, netlist: bool = False) -> Engine:
    monitor = Monitor(config)
    return Engine(monitor, netlist_library(monitor) if netlist else None)
