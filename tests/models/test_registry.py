from dataclasses import replace

import pytest

from ecgate import Column, Config
from ecgate.analysis.stimulus import block_input
from ecgate.hdl.monitor import block_core
from ecgate.hdl.payloads import PAYLOADS
from ecgate.models import registry
from ecgate.models.block import load, register
from ecgate.models.common.errors import InputError
from ecgate.models.link.design import MORE_BLOCKS, OVERRIDDEN, Design
from ecgate.models.monitor import block_model
from ecgate.models.registry import CORES
from ecgate.recordings import ReadOptions, open_recording
from ecgate.sim.words import pack

NEW = replace(CORES["gate"], name="new", tags=(11,), columns=(), bit=30)


@pytest.mark.parametrize("name", CORES)
def test_an_entry_tells_the_truth(name):
    block = CORES[name]
    short = CORES["homogeneity"].params(window_s=4)
    config = Config(overrides=(short,)).holding(name)
    core = block_core(name, config)
    assert (core.takes, core.gives) == (PAYLOADS[block.takes][0], PAYLOADS[block.gives][0])
    assert not block.program_path or callable(load(block.program_path))

    items = block_input(open_recording(None, ReadOptions(duration=13)), config, name)
    out = block_model(name, config).feed(items)
    assert len(pack(core.takes, items)) > 0
    assert len(out) > 0
    if block.gives == "TOKEN":
        added = set(out["tag"]) - set(items["tag"] if block.takes == "TOKEN" else ())
        assert added <= {*block.tags, *block.also_sends}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"name": "gate"}, "two blocks named gate"),
        ({"bit": 7}, "classifier and new both have bit 7"),
        ({"bit": 11}, "cannot have bit 11"),
        ({"tags": (9,)}, "classifier and new both have tag 9"),
        ({"columns": (Column("qt_ms", 11),)}, "both have a column qt_ms"),
        ({"core_path": "mine:Core", "tags": (55,)}, "cannot have tag 55"),
    ],
)
def test_collisions_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        register([*CORES.values(), replace(NEW, **change)])


def test_version_1_words_keep_their_meaning():
    config = Design.from_word(0b101_0110_0100).config
    assert (config.detector, config.mains_hz) == ("pantompkins", 50)
    assert config.blocks == ("conditioning", "pantompkins", "classifier", "episodes")
    assert Design(config=config).word == 0b101_0110_0100


@pytest.mark.parametrize("default", [True, False])
def test_a_later_block_has_a_word_of_its_own(monkeypatch, default):
    old_word = Design().word & ~MORE_BLOCKS
    for table in (registry.CORES, registry.BLOCKS):
        monkeypatch.setitem(table, "new", replace(NEW, default=default))
    monkeypatch.setattr("ecgate.models.config.OPTIONAL_BLOCKS", tuple(registry.BLOCKS))
    assert ("new" in Config().blocks) == default

    design = Design(config=Config(extra=("new",)))
    assert design.word == old_word | MORE_BLOCKS
    assert not design.word & OVERRIDDEN
    assert design.blocks_word & 1 << 14
    assert Design.from_word(design.word, design.blocks_word) == design
    assert "new" not in Design.from_word(old_word).blocks
