import argparse
import json
from pathlib import Path

import pytest

from ecgate import Config
from ecgate.analysis.outputs import describe_config
from ecgate.cli import main
from ecgate.commands import options
from ecgate.models.homogeneity.weights import Weights, shipped_weights

VERSION_1 = Path(__file__).parents[2] / "fixtures" / "version1"
SUMMARY, WEIGHTS = VERSION_1 / "summary.json", VERSION_1 / "weights.json"


def configured(*words):
    parser = argparse.ArgumentParser()
    options.add_monitor(parser)
    return options.config(parser.parse_args(map(str, words)))


def test_a_setting_keeps_the_preset_the_mains_and_the_weights():
    config = configured(
        *("--preset", "published", "--mains", 50, "--weights", WEIGHTS),
        *("--set", "conditioning.baseline_hz=0.5", "--set", "histogram.window_s=30"),
        *("--set", "slope.p.onset.share=0.3", "--set", "pantompkins.evidence.usual_sizes=(0.5, 2)"),
    )
    conditioning, homogeneity = config.params_of("conditioning"), config.params_of("homogeneity")
    assert (conditioning.baseline_hz, conditioning.mains_hz) == (0.5, 50)
    assert (homogeneity.window_s, homogeneity.taps, homogeneity.lag) == (30, 161, 3)
    onset = config.params_of("slope").p.onset
    assert (onset.share, onset.bend_weight) == (0.3, 0)
    assert config.params_of("pantompkins").evidence.usual_sizes == (0.5, 2)


def test_setting_the_default_overrides_nothing():
    assert configured("--set", "gate.patience=24") == Config()


def only_keys_of(stored, found):
    """Parameters may have been added since."""
    if not isinstance(stored, dict):
        return found
    return {name: only_keys_of(value, found[name]) for name, value in stored.items()}


def test_version_1_files_still_open():
    weights = Weights.load(WEIGHTS)
    assert weights.output_biases == (7, -7) != shipped_weights().output_biases
    config = configured("--config", SUMMARY)
    assert config.params_of("homogeneity").weights == weights
    stored = json.loads(SUMMARY.read_text())["config"]
    again = json.loads(json.dumps(describe_config(config)))
    assert again["blocks"] == stored["blocks"]
    assert only_keys_of(stored["params"], again["params"]) == stored["params"]


def test_options_win_over_a_summary():
    config = configured("--config", SUMMARY, "--preset", "default", "--detector", "burst")
    assert (config.mains_hz, config.delineator) == (50, "burst")
    homogeneity = config.params_of("homogeneity")
    assert (homogeneity.taps, homogeneity.lag) == (127, 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_toml_and_the_summary_that_it_leads_to(tmp_path, encoding):
    text = 'mains_hz = 50\n[gate]\npatience = 9\nreach_ms = 80\n[pantompkins]\nevidence = "none"\n'
    (tmp_path / "a.toml").write_text(text, encoding)
    config = configured("--config", tmp_path / "a.toml", "--set", "gate.patience=10")
    gate = config.params_of("gate")
    assert (config.mains_hz, gate.patience, gate.reach_ms) == (50, 10, 80)
    assert config.params_of("pantompkins").evidence is None

    summary = {"format_version": 1, "config": describe_config(config)}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert describe_config(configured("--config", tmp_path / "summary.json")) == summary["config"]


@pytest.mark.parametrize("command", ["run", "verify", "export", "sizes", "build icebreaker"])
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("gates.patience=1", "did you mean gate?"),
        ("gate.patiense=1", "did you mean gate.patience"),
        ("gate.patience=0", "a whole number from 1 to 1000, not 0"),
        ("gate.patience", "BLOCK.FIELD=VALUE"),
        ("gate.patience.x=1", "has no fields"),
        ("gate.fs_hz=500", "runs at 250 Hz"),
        ("classifier.close_match=0.9", "0 to loose_match"),
    ],
)
def test_a_wrong_setting_is_explained(capsys, command, setting, message):
    assert main([*command.split(), "--set", setting]) == 2
    assert message in capsys.readouterr().err


def test_a_block_that_is_not_there_can_be_set_only_on_its_own(capsys):
    assert main(["run", "--set", "filterbank.average=3"]) == 2
    assert "filterbank is not in this monitor" in capsys.readouterr().err
    assert main(["blocks", "subbands", "--set", "filterbank.frame_ms=32"]) == 0
    shown = capsys.readouterr().out
    assert "decimation = 8  (a whole number from 1 to 256)" in shown
    assert "o_index" in shown


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "it is empty"), ("{}", "not the summary"), ("[gates]", "did you mean gate?")],
)
def test_a_wrong_file_is_explained(tmp_path, capsys, text, message):
    (tmp_path / "a").write_text(text)
    assert main(["blocks", "--config", str(tmp_path / "a")]) == 2
    assert message in capsys.readouterr().err


def test_a_block_that_the_input_rules_out_is_not_dropped_in_silence(capsys):
    assert main(["blocks", "--input", "ternary", "--with", "gate"]) == 2
    assert "gate cannot be added on input ternary" in capsys.readouterr().err


def test_a_core_on_its_own_may_have_another_rate(capsys):
    assert main(["blocks", "conditioning", "--set", "conditioning.fs_hz=500"]) == 0
    assert "fs_hz = 500 " in capsys.readouterr().out
