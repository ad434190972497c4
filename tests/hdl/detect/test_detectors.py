"""The two detectors that share the tracker. Long runs are in ``test_robustness.py``."""

import numpy as np
import pytest

from ecgate.fitting.drawn_cases import Drawing
from ecgate.hdl.detect.filterbank import FilterBankDetector
from ecgate.hdl.detect.pantompkins import PanTompkinsDetector
from ecgate.models.detect.filterbank import FilterBankModel
from ecgate.models.detect.filterbank_params import FilterBankParams
from ecgate.models.detect.pantompkins import PanTompkinsModel
from ecgate.models.detect.pantompkins_params import PanTompkinsParams
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from ecgate.sim.toolchain.synthesis import size
from support import assert_same, conditioned, demo_mv, full_scale
from support.disturbances import checked_beats, noise

FILTER_BANK = FilterBankParams, FilterBankModel, FilterBankDetector
PAN_TOMPKINS = PanTompkinsParams, PanTompkinsModel, PanTompkinsDetector


def stimulus(seconds, fs_hz):
    """ECG with a gap and a burst of noise, full scale, and ECG again."""
    mv = demo_mv(seconds, 155, fs_hz)
    mv[3 * fs_hz : 3 * fs_hz + 40] = np.nan
    mv[5 * fs_hz : 7 * fs_hz] += noise(2 * fs_hz, 0.5)
    ecg = conditioned(mv, fs_hz)
    samples = np.concatenate([ecg, full_scale(6 * fs_hz), ecg[: 8 * fs_hz]])
    samples["last"] = np.arange(len(samples)) == len(samples) - 1
    return samples


@pytest.mark.parametrize("kind", [FILTER_BANK, PAN_TOMPKINS], ids=["filterbank", "pantompkins"])
def test_equals_its_model_under_stalls_and_reset(kind):
    params, model, core = kind
    samples = stimulus(10, 250)
    assert len(checked_beats(verify(core(params()), model(params()), samples), samples)) > 20


@pytest.mark.parametrize("kind", [FILTER_BANK, PAN_TOMPKINS], ids=["filterbank", "pantompkins"])
def test_equals_its_model_on_a_broad_lead_and_on_a_still_line(kind):
    params, model, core = kind
    wide = Drawing(shape="raised cosine", complex="R", qrs_ms=180, qrs_mv=0.5)
    still = Drawing(complex="R", qrs_ms=100, p_mv=0, noise_mv=0)
    phase = 2 * np.pi * np.arange(1500) / 80
    pause = 0.04 * np.sin(phase[:1000]) ** 3
    parts = wide.case(6).millivolts, pause, 0.4 * np.sin(phase), still.case(8).millivolts
    samples = conditioned(np.concatenate(parts))
    assert_same(Engine(core(params())).run(samples), model(params()).feed(samples))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "fs_hz"), [(FILTER_BANK, 360), (PAN_TOMPKINS, 1000)], ids=["filterbank", "pantompkins"]
)
@pytest.mark.parametrize("preset", ["default", "published"])
def test_equals_its_model_at_the_rate_of_its_source(kind, fs_hz, preset):
    params, model, core = kind
    params = params.preset(preset, fs_hz=fs_hz)
    samples = stimulus(60, fs_hz)
    for stretch in (samples, conditioned(demo_mv(2, 155, fs_hz), fs_hz)):
        tokens = Engine(core(params)).run(stretch)
        assert_same(tokens, model(params).feed(stretch))
        assert len(checked_beats(tokens, stretch, fs_hz)) > 0


def test_the_default_detector_keeps_to_its_clocks():
    engine, samples = Engine(PanTompkinsDetector(PanTompkinsParams())), conditioned(demo_mv(120))
    engine.run(samples)
    assert engine.clocks < 52 * len(samples)  # the demo is fast and noisy, so above the usual


@pytest.mark.slow
def test_the_default_detector_keeps_to_its_cells():
    used = size(PanTompkinsDetector(PanTompkinsParams()))
    assert used.logic_cells <= 1000
    assert (used.dsp, used.ram, used.spram) == (1, 9, 1)
