"""What was released keeps working by its old path. The names are those of commit b105e4a."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from amaranth import Fragment

from support import demo_mv

NAMES = [line.split() for line in Path(__file__).with_name("released_names.txt").open()]
# A block's model, core and parameters; each class is in the module of the block's name.
BLOCKS = {
    "decimator": "DecimatorModel Decimator decimator.DecimatorParams",
    "conditioning": "ConditioningModel Conditioning conditioning.ConditioningParams",
    "filterbank": "FilterBankModel FilterBankDetector filterbank.FilterBankParams",
    "pantompkins": "PanTompkinsModel PanTompkinsDetector pantompkins.PanTompkinsParams",
    "burst": "BurstModel BurstDetector burst.BurstParams",
    "ternary": "TernaryModel TernaryDetector burst.BurstParams",
    "gate": "GateModel Gate gate.GateParams",
    "classifier": "ClassifierModel Classifier classifier.ClassifierParams",
    "slope": "SlopeModel SlopeDelineator slope.SlopeParams",
    "episodes": "EpisodesModel Episodes episodes.EpisodesParams",
    "homogeneity": "HomogeneityModel Homogeneity homogeneity.HomogeneityParams",
}


def old(path):
    module, _, name = f"ecgate.{path}".rpartition(".")
    return getattr(import_module(module), name)


def test_every_name_of_every_module_is_still_there():
    assert len(NAMES) > 150
    missing = [
        f"{module}.{name}"
        for module, *names in NAMES
        for name in ("__name__", *names)
        if not hasattr(import_module(module), name)
    ]
    assert missing == ["ecgate.hdl.evidence.slopes"]  # internal, and now a method of TrackerState


def test_a_name_that_two_modules_had_keeps_each_value():
    ones = [old(f"models.config.{x}.ONE") for x in ("tracker", "classifier", "slope_constants")]
    assert ones == [32767, 4096, 32767]
    assert [old(f"models.config.{x}.WHOLE") for x in ("gate", "slope_constants")] == [64, 8]
    assert [old(f"models.config.{x}.SETTLED") for x in ("tracker", "slope_constants")] == [2047, 16]
    with pytest.raises(AttributeError, match="no attribute 'Nothing'"):
        old("hdl.gate.Nothing")


@pytest.mark.parametrize("block", BLOCKS)
def test_a_block_is_made_and_fed_by_its_old_paths(block):
    model, core, params = BLOCKS[block].split()
    entry = old("models.config.blocks.BLOCKS")[block]
    params = old(f"models.config.{params}")
    assert (entry.model, entry.core, entry.params) == (model, core, params)
    core = old(f"hdl.{block}.{core}")(params.preset("published", fs_hz=250))
    assert Fragment.get(core, None).statements

    payloads = [
        (old(f"hdl.streams.{x}"), f"formats.{x}") for x in ("BIT", "RAW", "SAMPLE", "TOKEN")
    ]
    takes = next((x for layout, x in payloads if layout == core.takes), "config.burst.WIRES")
    out = old(f"models.{block}.{model}")(params()).feed(np.zeros(1280, old(f"models.{takes}")))
    assert len(out) >= 10
    assert out.dtype.names == tuple(name for name, _ in core.gives)


def test_a_program_written_for_the_first_release():
    import ecgate
    from ecgate.hdl.monitor import Monitor
    from ecgate.hdl.streams import RAW, TOKEN
    from ecgate.models.config import Config
    from ecgate.models.config.link import Status
    from ecgate.models.config.pantompkins import PanTompkinsParams
    from ecgate.models.formats import Tag, beat_positions, raw_samples
    from ecgate.models.monitor import MonitorModel
    from ecgate.models.packets import Decoder, Encoder

    config = Config(mains_hz=50, without=("slope",), overrides=(PanTompkinsParams(gate=0.3),))
    assert Config is ecgate.Config
    assert (Monitor(config).takes, Monitor(config).gives) == (RAW, TOKEN)
    tokens = MonitorModel(config).feed(raw_samples(demo_mv(10)))
    result = ecgate.analyse(demo_mv(10), 250, units="mV", config=config, engine="model")
    assert isinstance(result, ecgate.Analysis)
    assert result.beats["sample"].tolist() == beat_positions(tokens).tolist() != []
    packets = Decoder().feed(Encoder().feed(tokens))
    assert [packet[:2] for packet in packets] == tokens.tolist()
    assert (Tag.BEAT, Tag.DONE, Tag.MINUTE, Status.DESIGN) == (8, 34, 52, 59)
    with pytest.raises(ecgate.EcgateError):
        Config(mains_hz=55)


def test_old_paths_work_as_the_first_import_of_a_process():
    code = """
import ecgate.models.config.gate
from ecgate.hdl.burst import *
from ecgate.models import gate
from ecgate.sim.engine import Engine
print(ecgate.models.config.gate.GateParams.__name__, BurstDetector.__name__)
print(gate.GateModel.__name__)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["GateParams", "BurstDetector", "GateModel"]


@pytest.mark.parametrize(
    ("path", "name", "value"),
    [
        ("decimator.DecimatorParams", "fs_hz", 244.14),
        ("conditioning.ConditioningParams", "fs_hz", 244.14),
        ("gate.GateParams", "fs_hz", 244.14),
        ("conditioning.ConditioningParams", "mains_hz", 16.7),
        ("conditioning.ConditioningParams", "overload_ms", 3_600_000),
        ("ads1292r.Ads1292rParams", "power_up_ms", 100_000),
        ("ads1292r.Ads1292rParams", "settling_ms", 100_000),
        ("classifier.ClassifierParams", "dominance_beats", 100.5),
    ],
)
def test_a_value_that_worked_is_still_taken(path, name, value):
    assert getattr(old(f"models.config.{path}")(**{name: value}), name) == value
