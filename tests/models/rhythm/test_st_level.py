import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from ecgate.models.common.formats import Episode, Label, Tag
from ecgate.models.rhythm.episodes import EpisodesModel
from ecgate.models.rhythm.episodes_params import EpisodesParams
from support import conditioned
from support.beat_streams import FS, announced, episodes, with_verdicts

HIGH, LOW = Episode.ST_HIGH, Episode.ST_LOW


def stream(st_uv, fields=()):
    """Beats a second apart, from 1 s on."""
    hiss = np.random.default_rng(1).normal(0, 0.01, (len(st_uv) + 1) * FS)
    beats = FS * (1 + np.arange(len(st_uv)))
    return announced(conditioned(hiss), beats, fields={**dict(fields), Tag.ST_UV: st_uv})


def found(tokens, **changes):
    return episodes(EpisodesModel(EpisodesParams(**changes)).feed(tokens))


def flags(*spells, **changes):
    """For each (seconds, µV) in turn."""
    tokens = stream(np.concatenate([np.full(*spell) for spell in spells]))
    return [episode for episode in found(tokens, **changes) if episode[0] in (HIGH, LOW)]


@pytest.mark.parametrize(("uv", "kinds"), [(100, [HIGH]), (99, []), (-49, []), (-50, [LOW])])
def test_a_steady_level_is_flagged_from_the_limit_on_and_is_no_change(uv, kinds):
    assert found(stream([uv] * 90)) == [(kind, 1, 90, uv) for kind in kinds]


def test_the_limits_are_parameters():
    assert flags((60, 180), st_high_uv=200) == flags((60, -80), st_low_uv=100) == []
    assert flags((60, 200), st_high_uv=200) == [(HIGH, 1, 60, 200)]


def test_flags_begin_with_the_mean_and_end_with_the_last_such_beat():
    assert flags((20, 0), (40, 300), (40, 0), (40, -150), (20, 0)) == [
        (HIGH, approx(23, abs=1), 60, approx(300, abs=3)),
        (LOW, approx(103, abs=1), 140, approx(-150, abs=3)),
    ]


def test_a_dip_splits_none_and_a_short_spell_or_a_wild_beat_opens_none():
    assert len(flags((30, 110), (30, 75), (30, 110))) == 1
    assert flags((20, 0), (9, 400), (20, 0)) == []
    assert flags((1, 4000), (40, 0), (1, -4000), (40, 0)) == []


def test_unreadable_untypical_and_ventricular_beats_have_no_vote():
    odd = (np.arange(80) >= 20) & (np.arange(80) < 45)
    tokens = stream(500 * odd)
    assert [episode[0] for episode in found(with_verdicts(tokens, []))] == [HIGH]
    assert found(with_verdicts(tokens, [(20, 46)])) == []
    assert found(stream(500 * odd, {Tag.TYPICAL: ~odd})) == []
    assert [e[0] for e in found(stream(500 * odd, {Tag.LABEL: Label.V * odd}))] == [Episode.V_RUN]
