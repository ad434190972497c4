import numpy as np
import pandas as pd
import pytest

import ecgate
from ecgate.analysis.mean_beats import mean_beats_table
from ecgate.analysis.stimulus import Timeline
from ecgate.cli import main
from ecgate.live.journal import Journal
from ecgate.models.common.formats import Tag
from ecgate.recordings import from_array
from support import demo_mv
from support.drawn_beats import NORMAL, draw


def test_the_option_writes_the_table_and_a_run_without_it_removes_it(tmp_path):
    signal, r = draw([NORMAL] * 20, noise_uv=20)
    np.save(path := tmp_path / "drawn.npy", signal)
    words = ["run", str(path), "--fs", "250", "--units", "uV", "--out", str(tmp_path)]
    words += ["--engine", "model", "--no-report"]
    assert main([*words, "--with", "averager", "--set", "averager.beats=8"]) == 0
    table = pd.read_csv(tmp_path / "drawn/mean_beats.csv")
    assert list(table) == ["time_s", "beats", "ms", "uv"]
    assert set(table["beats"]) == {8}
    assert table["time_s"].unique() == pytest.approx(r[[8, 16]] / 250, abs=0.005)
    clean = draw([NORMAL], noise_uv=0)[0][r[0] - 75 : r[0] + 126]
    for _, mean in table.groupby("time_s"):
        assert list(mean["ms"]) == list(range(-300, 501, 4))
        assert np.std(mean["uv"] - clean) < 15

    assert main(words) == 0
    assert not (tmp_path / "drawn/mean_beats.csv").exists()


def test_too_few_beats_are_named():
    config = ecgate.Config(extra=("averager",))
    result = ecgate.analyse(demo_mv(5), 250, config=config, engine="model")
    assert result.mean_beats.empty
    assert any("averager.beats" in warning for warning in result.warnings)


def test_a_mean_beat_that_lost_packets_is_left_out():
    journal = Journal()
    for time in (250, 500, 750):
        tokens = [(Tag.BEAT, 50), (Tag.MEAN_UV, time), (Tag.MEAN_R, 125), (Tag.MEAN_UV, 9)]
        for tag, value in [*tokens, (Tag.MEAN_BEATS, 2)]:
            if (time, tag) == (500, Tag.MEAN_R):
                journal.lost(time)
            else:
                journal.hear(tag, value, time)
    timeline = Timeline(from_array(demo_mv(5), 250, units="mV"), ecgate.Config())
    assert mean_beats_table(journal.findings(), timeline).to_numpy().tolist() == [
        *([0.5, 2, -4, 250], [0.5, 2, 0, 9], [2.5, 2, -4, 750], [2.5, 2, 0, 9])
    ]
