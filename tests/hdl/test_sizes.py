"""No core may grow clearly. ``ecgate sizes`` prints today's figures."""

import pytest

from ecgate import Config
from ecgate.cli import main
from ecgate.hdl.monitor import block_core
from ecgate.models.registry import BLOCKS
from ecgate.sim.toolchain.synthesis import size

# Cells, multipliers and block RAMs.
MEASURED = {
    "decimator": (343, 1, 2),
    "conditioning": (423, 0, 0),
    "filterbank": (993, 2, 13),
    "pantompkins": (950, 1, 9),
    "burst": (897, 0, 6),
    "ternary": (619, 0, 6),
    "gate": (385, 1, 4),
    "classifier": (542, 1, 10),
    "slope": (576, 1, 12),
    "episodes": (416, 0, 6),
    "homogeneity": (904, 2, 4),
    "rhythm": (589, 1, 16),
    "averager": (470, 0, 4),
}


@pytest.mark.slow
@pytest.mark.parametrize("block", BLOCKS)
def test_a_core_has_not_grown(block):
    cells, dsp, ram = MEASURED[block]
    used = size(block_core(block, Config()))
    assert used.logic_cells <= 1.05 * cells
    assert used.dsp <= dsp
    assert used.ram <= ram


@pytest.mark.slow
def test_the_table(capsys):
    assert main(["sizes", "conditioning"]) == 0
    cells = [cell.strip() for cell in capsys.readouterr().out.splitlines()[-1].split("|")[1:-1]]
    name, _, dsp, _, _, fmax_mhz, clocks = cells
    assert (name, dsp, clocks) == ("`conditioning`", "0", "3.0")
    assert float(fmax_mhz) > 12
