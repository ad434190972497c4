import numpy as np
import pytest

from ecgate.fitting.drawn_cases import Drawing
from ecgate.hdl.delineate.slope import SlopeDelineator, slope_program
from ecgate.hdl.delineate.slope_t import StrokeSearch
from ecgate.hdl.sequencer import Interpreter
from ecgate.models.common.formats import TOKEN, Tag, raw_samples
from ecgate.models.config import Config
from ecgate.models.delineate.slope import SlopeModel
from ecgate.models.delineate.slope_params import SlopeParams
from ecgate.models.monitor import MonitorModel
from ecgate.models.settings import changed
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine, rtl_library
from support import assert_same, demo_mv, slowly
from support.beat_streams import detected
from support.drawn_beats import NORMAL, QRS, announced, draw, records, rough_ride


def demo_tokens(seconds):
    config = Config()
    before = config.blocks[: config.blocks.index("slope")]
    return MonitorModel(config, before).feed(raw_samples(demo_mv(seconds)))


def test_equals_its_model_on_ecg_and_full_scale_under_stalls():
    ecg = demo_tokens(8)
    unknown = np.array([(55, -1), (Tag.TICK, 0)], TOKEN)
    stimulus = np.concatenate([ecg[ecg["tag"] != Tag.END], unknown, rough_ride(0)[1][:2500]])
    out = verify(SlopeDelineator(SlopeParams()), SlopeModel(SlopeParams()), stimulus)
    assert records(out).notna().any().all()


@pytest.mark.parametrize(
    "params",
    [SlopeParams(), slowly(SlopeParams.preset("published", fs_hz=360))],
    ids=["default", "published at 360 Hz"],
)
def test_equals_its_model_on_long_and_rough_streams(params):
    fs_hz, core = params.fs_hz, SlopeDelineator(params)
    # The pause is longer than a 16-bit word can count.
    pause = draw([NORMAL] * 6, [900, 900, 270_000, 900, 900], fs_hz=fs_hz)
    streams = [announced(*pause, fs_hz=fs_hz), *(rough_ride(seed, fs_hz)[1] for seed in range(3))]
    compiled = rtl_library(core)
    for tokens in streams:
        assert_same(Engine(core, compiled).run(tokens), SlopeModel(params).feed(tokens))


def test_equals_its_model_on_the_demo_within_its_clocks():
    tokens, engine = demo_tokens(300), Engine(SlopeDelineator(SlopeParams()))
    assert_same(engine.run(tokens), SlopeModel(SlopeParams()).feed(tokens))
    assert engine.clocks / np.count_nonzero(tokens["tag"] == Tag.BEAT) < 10_200


_RELEASED = {"qrs.usual_ms": 92, "qrs.onset.shift_ms": 8, "qrs.onset.foot_share": 0}
_RELEASED |= {"p.usual_ms": 116, "p.end_pull": 0.2, "p.end.shift_ms": -20, "t.tail_pull": 0.3}
_RELEASED |= {"t.inverted_weight": 0.75, "t.fading": 0.2, "t.peak_shift_ms": -4}


@pytest.mark.parametrize(
    "params",
    [
        changed(SlopeParams(), _RELEASED, "slope"),
        SlopeParams(fs_hz=500, detrend=False),
        SlopeParams.preset("published", fs_hz=200),
    ],
    ids=["with pulls", "500 Hz", "published at 200 Hz"],
)
def test_other_programs_equal_their_model(params):
    waves = [NORMAL, [*QRS, (40, 370, -300)], [*QRS, (130, 290, -200), (230, 390, 60)]]
    signal, positions = draw(waves * 2, 700, fs_hz=params.fs_hz, noise_uv=20)
    tokens = announced(signal, positions, fs_hz=params.fs_hz)
    assert_same(Interpreter(slope_program(params)).feed(tokens), SlopeModel(params).feed(tokens))


@pytest.mark.slow
def test_the_loudest_noise_before_p_overflows_no_word():
    loud = {"p.smoothing_ms": 24, "p.noise_gain": 24, "p.margin": 0, "p.lone_margin": 0}
    params, tokens = changed(SlopeParams(fs_hz=360), loud, "slope"), rough_ride(0, 360)[1]
    assert_same(Interpreter(slope_program(params)).feed(tokens), SlopeModel(params).feed(tokens))


@pytest.mark.parametrize(
    "stream", [lambda: demo_tokens(12), lambda: rough_ride(1)[1][:9000]], ids=["demo", "rough"]
)
def test_every_stroke_of_t_gets_the_models_score(stream, monkeypatch):
    """The points show only which was best, so this program is made to send each score too."""
    judge, score_tag = StrokeSearch._judge, 54

    def judge_aloud(self, *stroke):
        score, *points = judge(self, *stroke)
        self._s.p.send(score_tag, score)
        return score, *points

    monkeypatch.setattr(StrokeSearch, "_judge", judge_aloud)
    tokens, model, expected = stream(), SlopeModel(SlopeParams()), []
    for token in np.split(tokens, len(tokens)):
        model._kinds["strokes"] = 0
        model.feed(token)
        for kind in model._kinds:
            expected += kind["scores"][: kind["strokes"]].tolist()
    out = Interpreter(slope_program(SlopeParams())).feed(tokens)
    assert out["value"][out["tag"] == score_tag].tolist() == expected
    assert len(set(expected)) > 30


def test_equals_its_model_where_the_pr_segment_is_short():
    parts = [
        Drawing(rr_ms=700, p_ms=100, pr_ms=pr_ms, p_mv=p_mv, noise_mv=0.004).case(6, pr_ms)
        for pr_ms, p_mv in ((112, 0.15), (120, 0.2), (124, -0.1), (132, 0.15))
    ]
    tokens = detected(np.concatenate([part.millivolts for part in parts]))
    out = Interpreter(slope_program(SlopeParams())).feed(tokens)
    assert_same(out, SlopeModel(SlopeParams()).feed(tokens))
    for without in {"qrs.still_uv": 0}, {"qrs.p_height_uv": 0}, {"p.cut_share": 1}:
        other = SlopeModel(changed(SlopeParams(), without, "slope")).feed(tokens)
        assert not np.array_equal(out, other), without


def test_a_p_wave_of_full_scale_overflows_no_word():
    params = changed(SlopeParams(fs_hz=360), {"p.smoothing_ms": 24, "p.noise_gain": 24}, "slope")
    beats = [[(-240, -160, uv), *QRS] for uv in (16_000, 16_000, 3000) * 4]
    tokens = announced(*draw(beats, fs_hz=360), fs_hz=360)
    out = Interpreter(slope_program(params)).feed(tokens)
    assert_same(out, SlopeModel(params).feed(tokens))
    assert Tag.P_ON in out["tag"]


def test_beats_in_doubt_have_no_waves():
    tokens = announced(*draw([NORMAL] * 9))
    beats = np.flatnonzero(tokens["tag"] == Tag.BEAT)
    tokens = np.insert(tokens, beats[[3, 6]], np.array([(Tag.DOUBT, 1), (Tag.DOUBT, 0)], TOKEN))
    out = Interpreter(slope_program(SlopeParams())).feed(tokens)
    assert_same(out, SlopeModel(SlopeParams()).feed(tokens))
    assert records(out).qrs_ms.notna().tolist() == [True] * 3 + [False] * 3 + [True] * 3
