import numpy as np
import pytest

from ecgate.models.common.formats import SAMPLE, Tag
from ecgate.models.detect.lynn import LynnModel, reference
from ecgate.models.detect.pantompkins_params import PanTompkinsParams
from support import assert_same, conditioned, demo_mv, in_pieces


def filtered(params, samples):
    return LynnModel(params, params.integrator, 0).feed(samples)[: len(samples)]


@pytest.mark.parametrize("preset", ["default", "published"])
@pytest.mark.parametrize("fs_hz", [250, 1000])
def test_stays_close_to_floating_point(preset, fs_hz):
    params = PanTompkinsParams.preset(preset, fs_hz=fs_hz)
    samples = conditioned(demo_mv(20, 155, fs_hz), fs_hz)
    wave, level = reference(params, params.integrator, samples["value"].astype(float))
    items = filtered(params, samples)
    assert abs(items["wave"] - wave).max() < 2.5
    assert abs(items["level"] - level).max() < 7
    assert level.max() > 300


def test_the_published_low_pass_has_its_corner_and_its_zero():
    params = PanTompkinsParams.preset("published", fs_hz=1000)

    def gain(hz):
        samples = np.zeros(4000, SAMPLE)
        samples["value"] = np.rint(1000 * np.sin(2 * np.pi * hz / 1000 * np.arange(4000)))
        return abs(filtered(params, samples)["wave"][2000:]).max() / 1000 / params.wave_gain

    assert params.low_pass == 17
    assert gain(19) == pytest.approx(0.5**0.5, abs=0.02)
    assert gain(1000 / 17) < 0.005


@pytest.mark.parametrize("fs_hz", [250, 360, 1000])
def test_the_stated_delays_are_those_of_a_pulse(fs_hz):
    params = PanTompkinsParams(fs_hz=fs_hz)
    samples = np.zeros(fs_hz, SAMPLE)
    samples["value"] = np.rint(500 * np.exp(-0.5 * ((np.arange(fs_hz) - 100) / fs_hz / 0.01) ** 2))
    items = filtered(params, samples)
    assert items["wave"].argmax() == 100 + params.wave_delay
    centre = np.average(np.arange(fs_hz), weights=items["level"])
    assert centre == pytest.approx(100 + params.level_delay, abs=1)


def test_the_end_is_padded_however_the_input_is_cut():
    params, samples = PanTompkinsParams(), conditioned(demo_mv(4))
    items = LynnModel(params, params.integrator, 3).feed(samples)
    assert items["tag"][-5:].tolist() == [Tag.SAMPLE, Tag.PAD, Tag.PAD, Tag.PAD, Tag.END]
    assert_same(in_pieces(LynnModel(params, params.integrator, 3), samples), items)
