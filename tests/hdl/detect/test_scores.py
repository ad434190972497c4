"""A score that is a little off seldom moves a beat, so here the scores themselves are compared."""

from dataclasses import replace

import numpy as np
import pytest

from ecgate.fitting.drawn_cases import Drawing
from ecgate.hdl.detect.pantompkins import pantompkins_program
from ecgate.hdl.sequencer import Interpreter
from ecgate.models.detect.pantompkins import PanTompkinsModel
from ecgate.models.detect.pantompkins_params import PanTompkinsParams
from support import assert_same, conditioned, demo_mv, full_scale
from support.disturbances import noise

SHARED = "front_score reserve_score signal noise rr rr_deviation unrest prominence tallest".split()


def ecg():
    mv = demo_mv(20, 155)
    mv[2000:3500] += noise(1500, 0.5)
    return conditioned(mv)


def steady():
    return conditioned(Drawing(rr_ms=600, qt_ms=340).case(30).millivolts)


def broad():
    wide = Drawing(shape="raised cosine", complex="R", qrs_ms=180, qrs_mv=0.5)
    tachycardia = 0.4 * np.sin(2 * np.pi * np.arange(1500) / 80)
    return conditioned(np.concatenate([wide.case(8).millivolts, tachycardia]))


def faint(p_mv=0.1):
    """Learning meets beats that only their lobes tell from hiss, and then P waves alone."""
    wide = Drawing(shape="raised cosine", complex="R", qrs_ms=180, qrs_mv=0.3, rr_ms=600)
    wide = replace(wide, p_mv=p_mv, t_mv=0.15, noise_mv=0.01)
    alone = replace(wide, qrs_mv=0, t_mv=0, p_mv=0.05, noise_mv=0.02)
    return conditioned(np.concatenate([wide.case(12).millivolts, alone.case(14).millivolts]))


def faint_behind_a_taller_p():
    return faint(0.15)


def still():
    """Beats that rise from a still line, and then steps into and out of a held value."""
    beats = Drawing(complex="rS", qrs_ms=150, qrs_mv=0.5, p_mv=0, noise_mv=0).case(12)
    return conditioned(np.concatenate([beats.millivolts, np.repeat([0, 1, 0, -1], 300)]))


def loudest():
    return np.concatenate([full_scale(3000), ecg()[:1500]])


@pytest.mark.parametrize(
    "signal", [ecg, steady, broad, faint, faint_behind_a_taller_p, still, loudest]
)
def test_the_program_holds_the_models_scores_and_means_after_every_frame(signal):
    params, samples = PanTompkinsParams(), signal()
    samples["last"] = 0
    program = Interpreter(pantompkins_program(params), trace=SHARED)
    filters, model = PanTompkinsModel(params), PanTompkinsModel(params)
    held, scores = dict.fromkeys(SHARED, 0), set()
    for frame in np.array_split(samples, len(samples) // params.plan.hop):
        assert_same(program.feed(*filters.filtered(frame)), model.feed(frame))
        held |= {change.name: change.value for change in program.changes}
        program.changes.clear()
        assert held == {name: model._state[name][0] for name in SHARED}
        scores.add(held["front_score"])
    assert len(scores) > 5
