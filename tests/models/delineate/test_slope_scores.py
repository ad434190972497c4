"""The slope delineator's figures, behind the default detector. ``pytest -s`` prints them."""

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgate.models.common.formats import raw_samples
from ecgate.models.config import Config
from ecgate.models.monitor import MonitorModel
from ecgate.scoring.waves import POINTS, compare, load_marks, pool
from support import DATA, demo_mv, needs_data, record_mv
from support.drawn_beats import records

WITHOUT_P = {35, 45, 51, 83, 93, 95, 101, 103, 109, 111, 129, 173}


def delineate(millivolts):
    config = Config()
    chain = MonitorModel(config, [*config.blocks[:2], "slope"])
    return records(chain.feed(raw_samples(millivolts)))


def score(name, beats, annotator, fs_hz):
    ms = beats.assign(sample=0)[list(POINTS)].add(4 * beats["sample"], axis=0)
    return compare(load_marks(DATA / name, annotator), dict(ms * fs_hz / 1000), fs_hz)


def show(scores):
    for point, s in scores.items():
        print(f"{point:8} {s.found_percent:6.1f}% {s.mean_ms:6.1f} ± {s.sd_ms:4.1f} ms")


@needs_data
def test_the_qt_database():
    names = [f"qtdb/{path.stem}" for path in sorted((DATA / "qtdb").glob("*.q1c"))]
    scores = pool(score(name, delineate(record_mv(name)), "q1c", 250) for name in names)
    show(scores)
    # Least found and greatest SD: the measured figures, with a small margin.
    limits = {
        "p_on": (92, 18.5),
        "p_off": (92, 19),
        "qrs_on": (99.5, 12.5),
        "qrs_off": (99.5, 17.6),
        "t_peak": (98, 36),
        "t_off": (98, 34),
    }
    for point, (found_percent, sd_ms) in limits.items():
        assert scores[point].found_percent >= found_percent, point
        assert abs(scores[point].mean_ms) <= 12, point
        assert scores[point].sd_ms <= sd_ms, point


@needs_data
def test_ludb_lead_ii():
    names = {int(path.stem): f"ludb/{path.stem}" for path in (DATA / "ludb").glob("*.ii")}
    beats = {}
    for number, name in names.items():
        lead = wfdb.rdheader(str(DATA / name)).sig_name.index("ii")
        beats[number] = delineate(record_mv(name, lead=lead))
    scores = pool(score(name, beats[number], "ii", 500) for number, name in names.items())
    invented = pd.concat(beats[number] for number in WITHOUT_P).p_peak.notna().mean()
    show(scores)
    print(f"PPV: P {scores['p_peak'].ppv_percent:.1f}%, T {scores['t_peak'].ppv_percent:.1f}%")
    print(f"P where there is none: {invented:.1%}")
    for point in ("p_on", "p_peak", "p_off", "t_on", "t_peak", "t_off"):
        assert min(scores[point].found_percent, scores[point].ppv_percent) >= 95, point
    assert invented < 0.1


def st_step_uv(millivolts, step_mv):
    """The change that the last 16 beats read when the second half of a recording has the step."""
    before = delineate(millivolts)
    late = before[before["sample"] > len(millivolts) // 2].dropna(subset=["qrs_off", "t_off"])
    for beat in late.itertuples():
        ms = 4 * (np.arange(len(millivolts)) - beat.sample)
        corners = [beat.qrs_off - 24, beat.qrs_off, max(beat.t_peak, beat.qrs_off + 90), beat.t_off]
        millivolts = millivolts + np.interp(ms, np.sort(corners), [0, step_mv, step_mv, 0])
    return (delineate(millivolts).st_uv - before.st_uv)[late.index[-16:]].mean()


@pytest.mark.parametrize("step_mv", [0.1, -0.1])
def test_an_st_step_on_the_demo_reads_within_25_uv(step_mv):
    assert st_step_uv(demo_mv(30), step_mv) == pytest.approx(1000 * step_mv, abs=25)


@needs_data
@pytest.mark.parametrize("step_mv", [0.1, -0.1])
def test_an_st_step_reads_within_25_uv_on_the_tuning_records(step_mv):
    names = (DATA / "qtdb" / "TUNING").read_text().split()
    read = np.array([st_step_uv(record_mv(f"qtdb/{name}", 60), step_mv) for name in names])
    close = np.count_nonzero(np.abs(read - 1000 * step_mv) <= 25)
    print(f"{step_mv} mV: {close} of {len(read)} within 25 µV, mean {read.mean():.0f} µV")
    # On a steep ST segment the step can move J, and with it the place of the reading.
    assert close >= 44


@needs_data
def test_st_at_the_peaks_of_labelled_episodes():
    """The mean of the 16 beats nearest a peak, less the mean of the record's first 30 s."""
    episodes = pd.read_csv(DATA / "edb" / "st_episodes.csv")
    episodes = episodes[(episodes.peak_inside == 1) & (episodes.onset > 30 * 250)]
    agreed = 0
    for (name, lead), group in episodes.groupby(["local_record", "signal"]):
        st_uv = delineate(record_mv(name, lead=lead)).set_index("sample").st_uv.dropna()
        for episode in group.itertuples():
            nearest = np.argsort(np.abs(st_uv.index - episode.peak))[:16]
            change = st_uv.iloc[nearest].mean() - st_uv[st_uv.index < 30 * 250].mean()
            agreed += change * episode.peak_uV > 0 and abs(change - episode.peak_uV) <= 100
    print(f"{agreed} of {len(episodes)} peaks agree")
    assert len(episodes) == 28
    assert agreed >= 24
