"""The board top through its pins, with a stand-in for the monitor."""

from functools import cache

import numpy as np
import pytest

from ecgate.hdl.common.streams import RAW
from ecgate.live.greeting import greet, restart
from ecgate.live.ports import Line, LineError
from ecgate.live.replay import replay
from ecgate.models.common.errors import MismatchError
from ecgate.models.common.formats import Tag, raw_samples
from ecgate.models.link.design import BLOCKS_TAG, REPLAYING, Design
from ecgate.models.link.packets import encode_command
from ecgate.models.link.protocol import Command, Status
from ecgate.sim.engine.board import SimulatedBoard
from ecgate.sim.words import pack
from support import assert_same, demo_mv
from support.pins import bits_of, listen, tokens_for, tokens_of, values
from support.stand_in import FLOOD, Noisy, stand_in, stand_in_tokens


def board(*bits):
    return SimulatedBoard(Design(), bits, monitor=stand_in())


def replayed(port, raw, expected=None):
    line = Line(port)
    expected = stand_in_tokens(raw) if expected is None else expected
    return replay(line, restart(line, Command.REPLAY), pack(RAW, raw), expected)


@cache
def recording(seconds=6):
    millivolts = demo_mv(seconds)
    millivolts[300:310] = np.nan
    return raw_samples(millivolts)


def test_modulator_bits_come_out_as_the_models_tokens_and_light_the_led():
    bits = bits_of(demo_mv(3))
    port = board(bits)
    packets = listen(port, 2.9)
    assert [packet[:2] for packet in packets[:7]] == list(
        zip(Status, [0, 250, 2000, Design().word, 0, 0, 0], strict=False)
    )
    got = tokens_of(packets)
    assert len(got) > 720
    assert_same(got, tokens_for(bits, got, stand_in_tokens)[: len(got)])
    assert port.flashes == len(values(packets, Tag.BEAT)) > 3
    assert [p.time for p in packets if p.tag == Status.RATE_HZ] == [0, 256, 512]
    assert not any(packet.missing for packet in packets)


def test_a_flood_of_tokens_is_shed_and_counted_and_costs_no_sample():
    bits = bits_of(np.repeat([0, 4.5, 0], [40, 10, 600]))
    packets = listen(board(bits), 2.2)
    lost = values(packets, Status.LOST_TOKENS)[-1]
    assert 0 < lost == sum(packet.missing for packet in packets)
    assert values(packets, Status.LOST_SAMPLES)[-1] == 0

    expected = tokens_for(bits, tokens_of(packets), stand_in_tokens)
    places = np.cumsum([1 + p.missing if p.tag < BLOCKS_TAG else p.missing for p in packets])
    arrived = np.array([packet.tag < BLOCKS_TAG for packet in packets])
    assert_same(tokens_of(packets), expected[places[arrived] - 1])


def test_samples_that_a_stalled_monitor_cannot_take_are_counted():
    port = board(bits_of(np.repeat([0, -4.5, 0], [40, 10, 600])))
    listen(port, 1.5)
    packets = greet(Line(port)).packets + listen(port, 0.02)
    lost = values(packets, Status.LOST_SAMPLES)[-1]
    assert lost > 50
    assert packets[-1].time + lost == pytest.approx(port.seconds * 250, abs=6)


def test_a_replay_equals_the_model_also_after_another_and_the_front_end_comes_back():
    port = board()
    for raw in (recording()[-400:], recording()):
        outcome = replayed(port, raw)
        assert (outcome.compared, outcome.lost, outcome.resent) == (len(stand_in_tokens(raw)), 0, 0)
    line = Line(port)
    assert greet(line).design & REPLAYING
    assert not restart(line, Command.LIVE).design & REPLAYING
    assert 20 <= len(values(listen(port, 0.1), Tag.SAMPLE)) <= 27


def test_a_restart_is_heard_at_once_whichever_bit_it_cuts_into():
    port = board()
    for phase in range(24):
        line = Line(port)
        port.write(b"\0" + encode_command(Command.QUERY) + bytes(phase))
        line.ask(Command.REPLAY)
        assert Status.RESTART in [packet.tag for packet in line.receive()]


def test_a_replay_waits_out_a_flood_and_a_pause():
    raw = raw_samples(np.repeat([0, 4.5, 0, -4.5, 0], [20, 5, 300, 5, 300]))
    outcome = replayed(board(), raw)
    assert outcome.compared > FLOOD + len(raw)
    assert outcome.lost == 0


@pytest.mark.parametrize("one_in", [2000, 100])
def test_bytes_damaged_on_the_way_in_are_sent_again(one_in):
    raw = recording() if one_in > 100 else recording()[-300:]
    outcome = replayed(Noisy(board(), there=one_in), raw)
    assert (outcome.compared, outcome.lost) == (len(stand_in_tokens(raw)), 0)
    assert outcome.resent > 0


def test_damage_on_the_way_back_is_reported_and_the_rest_compared():
    outcome = replayed(Noisy(board(), back=500), recording())
    assert 10 < outcome.lost < 60
    assert outcome.damaged > 10


@pytest.mark.parametrize("back", [None, 500])
def test_a_difference_from_the_model_is_named(back):
    expected = stand_in_tokens(recording())
    expected["value"][700] += 1
    with pytest.raises(MismatchError, match=r"at token 700, 2\.7\d+ s"):
        replayed(Noisy(board(), back=back), recording(), expected)


def test_a_board_that_restarts_in_a_replay_is_noticed():
    port = board()
    line = Line(port)
    greeting = restart(line, Command.REPLAY)
    raw = recording()

    def interrupt(taken):
        if taken > 200:
            line.ask(Command.LIVE)

    with pytest.raises(LineError, match="restarted"):
        replay(line, greeting, pack(RAW, raw), stand_in_tokens(raw), interrupt)
