import numpy as np
import pytest

from ecgate.models.acquire.analog.converter import Converter
from ecgate.models.acquire.analog.modulator import Modulator, ModulatorParams, snr_db
from ecgate.models.acquire.decimator import DecimatorModel
from ecgate.models.acquire.decimator_params import DecimatorParams
from ecgate.models.common.formats import RAW_UV
from support import assert_same, demo_mv


@pytest.mark.parametrize(
    ("levels", "amplitude", "published_db"),
    [(2, 0.5, 84.5), (2, 10 ** (-3 / 20), 87.97), (3, 10 ** (-3 / 20), 89.19)],
)
def test_published_snr(levels, amplitude, published_db):
    params = ModulatorParams(levels=levels)
    tone = amplitude * params.feedback_v * np.sin(2 * np.pi * 75 / 38400 * np.arange(4096 * 128))
    decisions = Modulator(params).feed(tone)
    assert len(set(decisions)) == levels
    assert snr_db(decisions, 38400, 75, 150) == pytest.approx(published_db, abs=2)


def test_clamped_integrators_recover_from_overload_at_once():
    volts = np.repeat([5.0, 0.45], 5000)
    assert Modulator(ModulatorParams()).feed(volts)[5100:6100].mean() == pytest.approx(
        0.5, abs=0.01
    )
    unclamped = Modulator(ModulatorParams(clamp_v=1e9)).feed(volts)
    assert abs(unclamped[5100:6100].mean() - 0.5) > 0.1


def test_the_converter_drops_an_offset_and_keeps_the_ecg():
    params = DecimatorParams()
    converter = Converter(params)
    ecg = demo_mv(2, fs_hz=converter.input_hz)
    raw = DecimatorModel(params).feed(converter.feed(ecg + 300))
    at = (np.arange(len(raw)) - params.delay) * 4 - 1
    error = raw["value"] * RAW_UV / 1000 - np.interp(at, np.arange(len(ecg)), ecg)
    assert np.abs(np.diff(error[20:])).max() < 0.03  # the coupling adds only a slow drift
    assert np.abs(error).max() < 0.5


def test_the_converter_flags_missing_samples_and_works_in_pieces():
    ecg = demo_mv(1, fs_hz=1000)
    ecg[:10] = ecg[480:520] = np.nan
    whole, pieces = Converter(DecimatorParams()).feed(ecg), Converter(DecimatorParams())
    assert_same(np.concatenate([pieces.feed(part) for part in np.split(ecg, [5, 500])]), whole)
    assert np.array_equal(whole["invalid"][::32], np.isnan(ecg))
