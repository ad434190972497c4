import json
from pathlib import Path

import pandas as pd
import pytest

from ecgate import Config
from ecgate.cli import main
from ecgate.hdl.link.reporter import Reporter
from ecgate.models.link.design import BLOCKS_TAG, FOREIGN, Design
from ecgate.models.link.protocol import Status

WITH = ["--with", "own_block:PAUSE"]


@pytest.fixture(autouse=True)
def _examples(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples")


def test_the_example_runs_in_rtl_and_adds_its_column(tmp_path, capsys):
    run = ["run", "--duration", "30", "--no-report", "--out", str(tmp_path)]
    without = ["--without", "rhythm,gate,classifier,slope,episodes,homogeneity"]
    assert main([*run, *without, *WITH, "--set", "pause.longer_ms=520"]) == 0
    (path,) = tmp_path.glob("*/summary.json")
    summary, beats = json.loads(path.read_text()), pd.read_csv(path.with_name("beats.csv"))
    assert summary["equals_model"]
    assert summary["config"]["params"]["pause"]["longer_ms"] == 520
    assert beats.columns[-1] == "after_pause"
    assert set(beats["after_pause"][1:]) == {0, 1}
    assert list(beats["after_pause"][1:]) == list(beats["rr_ms"][1:] > 520)

    assert main(["blocks", "--config", str(path)]) == 2
    assert "--with MODULE:NAME" in capsys.readouterr().err
    assert main(["blocks", "pause", "--config", str(path), *WITH]) == 0
    assert "longer_ms = 520" in capsys.readouterr().out


@pytest.mark.parametrize("replaying", [0, 1])
def test_a_board_tells_of_it_except_in_a_replay(replaying):
    from amaranth.sim import Simulator

    design = Design(config=Config(extra=("own_block:PAUSE",)))
    reporter, sent = Reporter(250, design.blocks_word), []

    async def bench(ctx):
        ctx.set(reporter.values[Status.RESTART], replaying)
        ctx.set(reporter.o.ready, 1)
        for clock in range(60):
            ctx.set(reporter.report, clock == 30)
            if ctx.get(reporter.o.valid):
                item = ctx.get(reporter.o.payload)
                sent.append((item.tag, item.value % 2**16))
            await ctx.tick()

    simulator = Simulator(reporter)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    status = [*range(57, 63), *[BLOCKS_TAG] * (not replaying)]
    assert [tag for tag, _ in sent] == [56, *status, *status]
    assert replaying or sent[-1] == (BLOCKS_TAG, FOREIGN | Design().blocks_word)
