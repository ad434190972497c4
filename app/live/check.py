"""``ecgate build --check``: a netlist from power-up on, through its pins, against the model."""

import logging
from dataclasses import replace

import numpy as np

from ..analysis.stimulus import stimulus
from ..boards.netlist import Netlist
from ..models.acquire.ads1292r import Ads1292rModel
from ..models.acquire.ads1292r_params import CODE_UV, Ads1292rParams
from ..models.acquire.decimator_params import DecimatorParams
from ..models.common.errors import BuildError, InputError, MismatchError
from ..models.common.formats import RAW_UV, SAMPLE_UV, TOKEN, VALUE_BITS, Items, Tag
from ..models.config import Config
from ..models.link.design import BLOCKS_TAG, Design
from ..models.link.packets import Packet
from ..models.link.protocol import Command, Status
from ..models.monitor import MonitorModel
from ..recordings import ReadOptions, open_recording
from ..sim.gates import front_ends
from ..sim.gates.front_ends import Player
from ..sim.words import describe, first_difference
from .greeting import restart
from .ports import Line, LineError
from .replay import replay, replay_words

_REPLAY_FROM_S = 104  # here the demo has normal and ventricular beats at once
# Stretches of the demo, as start and seconds. The ternary wires show only in the beats.
_ON_THE_PINS = {"modulator": (0, 0.6), "ads1292r": (0, 0.8), "ternary": (104, 2)}
_LEAD_OFF = slice(-40, -30)  # the items of a stretch in which an electrode is off
_FEWEST_BEATS = 3
_WAKING_S = 0.5  # for the power-on reset, the flash, and the tokens' way through the queues

_log = logging.getLogger(__name__)


class CheckError(BuildError):
    """The netlist does not do what the model does."""


def check(design: Design, netlist: Netlist, replay_s: float) -> int:
    """Return the beats that were compared in the replay, for each detector that the board has."""
    player, expected, played_s = _front_end(design, netlist.clock_hz)
    try:
        port = netlist.power_up(player)
        line = Line(port)
        _log.info("checking the netlist from power-up, at %g MHz", netlist.clock_hz / 1e6)
        packets = _hear_start(line)
        if port.lit:
            raise CheckError("the LED is lit from the start, as it is without the programs")
        _hear_front_end(line, design, packets, expected, played_s + _WAKING_S)
        beats = min(_replay(line, config, replay_s) for config in design.choices.values())
        if netlist.has_led and not port.flashes:
            raise CheckError("the LED never lit up")
    except (BuildError, MismatchError, LineError, InputError) as error:
        raise CheckError(f"the netlist failed its check, so there is no image: {error}") from error
    return beats


def _demo(config: Config, start: float, duration: float) -> Items:
    recording = open_recording(None, ReadOptions(start=start, duration=duration))
    return np.concatenate([chunk for chunk, _ in stimulus(recording, config)])


def _front_end(design: Design, clock_hz: int) -> tuple[Player | None, Items, float]:
    """What plays on the pins, the first tokens that must come of it, and the time it takes."""
    if design.front_end == "none":
        return None, np.zeros(0, TOKEN), 0
    start, seconds = _ON_THE_PINS[design.front_end]
    config = design.config
    if design.front_end == "modulator":
        config = replace(config, input="bitstream")
    items = _demo(config, start, seconds)
    items["last"] = 0
    if design.front_end == "ads1292r":
        params = config.params(Ads1292rParams)
        codes = np.rint(items["value"] * RAW_UV / CODE_UV).astype(int).tolist()
        codes[:0] = codes[:1] * params.samples(params.settling_ms)
        frames = [b"\xc0" + bytes(5) + code.to_bytes(3, signed=True) for code in codes]
        frames[_LEAD_OFF] = [b"\xc2" + frame[1:] for frame in frames[_LEAD_OFF]]
        items = Ads1292rModel(params).feed(frames)
        seconds += (params.power_up_ms + params.settling_ms) / 1000
        player = front_ends.ads1292r(frames, params, clock_hz)
    elif design.front_end == "ternary":
        items["invalid"][_LEAD_OFF] = 1
        player = front_ends.ternary(items, clock_hz)
    else:
        player = front_ends.modulator(items, config.params(DecimatorParams).bit_hz, clock_hz)
    return player, MonitorModel(config).feed(items), seconds


def _hear_start(line: Line) -> list[Packet]:
    packets: list[Packet] = []
    while not packets and line.port.seconds < _WAKING_S:
        packets = line.receive()
    if not packets or packets[0][:2] != (Status.RESTART, 0):
        raise CheckError("it does not announce its start on the serial line")
    return packets


def _hear_front_end(
    line: Line, design: Design, packets: list[Packet], expected: Items, patience_s: float
) -> None:
    wanted = {
        Status.RATE_HZ: design.config.fs_hz,
        Status.LSB_NV: SAMPLE_UV * 1000,
        Status.DESIGN: design.word,
        **({BLOCKS_TAG: design.blocks_word} if design.blocks_word else {}),
    }
    tokens, status = expected[:0], dict[int, int]()
    while line.port.seconds < patience_s and (
        len(tokens) < len(expected) or not status.keys() >= {*wanted, Status.ACK}
    ):
        packets += line.receive()
        status = {packet.tag: packet.value % 2**VALUE_BITS for packet in packets}
        tokens = np.array([p[:2] for p in packets if p.tag < BLOCKS_TAG], TOKEN)[: len(expected)]
        if first_difference(tokens, expected[: len(tokens)]) is not None:
            break

    for tag, value in wanted.items():
        if status.get(tag) != value:
            raise CheckError(f"its status {tag:d} is {status.get(tag)}, not {value}")
    if line.decoder.damaged or line.decoder.missing or status.get(Status.LOST_SAMPLES):
        raise CheckError("it loses packets or samples")
    if (index := first_difference(tokens, expected)) is not None:
        raise CheckError(
            f"from the front end's pins, token {index} is {describe(tokens, index)} "
            f"where the model gives {describe(expected, index)}"
        )


def _replay(line: Line, config: Config, seconds: float) -> int:
    items = _demo(config, _REPLAY_FROM_S, seconds)
    expected = MonitorModel(config).feed(items)
    beats = int(np.count_nonzero(expected["tag"] == Tag.BEAT))
    if beats < _FEWEST_BEATS:
        raise CheckError(f"the model finds only {beats} beats to compare; raise --check-duration")
    _log.info("replaying %g s of the demo through %s", seconds, config.detector)
    greeting = restart(line, Command.REPLAY, config.detector)
    outcome = replay(line, greeting, replay_words(config, items), expected)
    if outcome.lost or outcome.damaged or outcome.resent:
        raise CheckError("it loses or damages packets in a replay")
    return beats
