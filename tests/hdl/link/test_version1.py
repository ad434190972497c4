"""Hosts and boards of the first release, by the bytes that its own code put on the line.

``board_live.bin`` is what its simulated default board sent in 4.1 s from power-up, with a drawn
beat every 0.8 s on the modulator's pin. ``host_replay.bin`` is what its host sent to greet a board
and to replay 100 samples.
"""

from pathlib import Path

import numpy as np
import wfdb

from ecgate.cli import main
from ecgate.commands import live
from ecgate.models.common.formats import RAW, RAW_BITS, Tag
from ecgate.models.config import Config
from ecgate.models.link.deframer import BYTE, DeframerModel
from ecgate.models.link.design import BLOCKS_TAG, FOREIGN, MORE_BLOCKS, REPLAYING, Design
from ecgate.models.link.packets import Decoder, encode_command
from ecgate.models.link.protocol import Command, Status
from ecgate.sim.engine.board import SimulatedBoard
from support import assert_same
from support.pins import tokens_of, values
from support.stand_in import stand_in, stand_in_tokens

RECORDED = Path(__file__).parents[2] / "fixtures" / "version1"
RELEASED_BLOCKS = (
    "decimator conditioning pantompkins gate classifier slope episodes homogeneity link"
)


class Recorded:
    """A port on which a board of the first release is heard."""

    def __init__(self):
        self._line, self.seconds = (RECORDED / "board_live.bin").read_bytes(), 0.0

    def read(self):
        self.seconds += 0.01
        line, self._line = self._line[:100], self._line[100:]
        return line

    def write(self, line):
        pass

    def close(self):
        pass


def test_an_old_board_is_known_to_hold_no_later_block():
    (word, *_) = values(Decoder().feed((RECORDED / "board_live.bin").read_bytes()), Status.DESIGN)
    design = Design.from_word(word)
    assert design.blocks == tuple(RELEASED_BLOCKS.split())
    assert (design.word, design.blocks_word) == (word, 0)


def test_an_old_board_is_watched(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "_open", lambda *_: Recorded())
    assert main(["live", "old", "--duration", "4", "--out", str(tmp_path)]) == 0
    (header,) = tmp_path.glob("live_*/live_*.hea")
    record = str(header.with_suffix(""))
    samples = wfdb.rdrecord(record, physical=False).d_signal[:, 0]
    assert samples[99:105].tolist() == [8, 21, 49, 96, 167, 258]
    beats = wfdb.rdann(record, "ecg")
    assert (beats.sample.tolist(), beats.symbol) == ([107, 307, 507, 707], ["N"] * 4)


def test_an_old_host_hears_only_what_it_can_read_from_a_board_with_later_blocks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples")
    design = Design(config=Config(extra=("own_block:PAUSE",)))
    port, decoder = SimulatedBoard(design, monitor=stand_in()), Decoder()
    sent = (RECORDED / "host_replay.bin").read_bytes()
    greeting, replay, samples = sent.partition(encode_command(Command.REPLAY))

    def answer(line):
        port.write(line)
        return decoder.feed(b"".join(port.read() for _ in range(8)))

    # It takes every tag below RESTART for a token, and the ACK after LOST_TOKENS for its answer.
    watching, replaying = answer(greeting), answer(replay) + answer(samples)
    assert (decoder.damaged, decoder.missing, decoder.other_version) == (0, 0, None)
    assert [packet.tag for packet in watching[:8]] == [*range(56, 63), BLOCKS_TAG]
    assert values(watching, BLOCKS_TAG)[0] & FOREIGN
    replaying = replaying[[packet[:2] for packet in replaying].index((Status.RESTART, 1)) :]
    assert [packet.tag for packet in replaying[:7]] == [*range(56, 63)]
    assert values(replaying, Status.DESIGN) == [4 | MORE_BLOCKS | REPLAYING]
    assert not values(replaying, BLOCKS_TAG)

    words = DeframerModel().feed(np.frombuffer(samples, BYTE))["word"].astype(int)
    raw = np.zeros(len(words), RAW)
    raw["value"], raw["last"] = (words << 8).astype(np.int32) >> 8, words >> RAW_BITS + 1
    assert len(raw) == 100
    assert_same(tokens_of(replaying), stand_in_tokens(raw))
    assert tokens_of(replaying)["tag"][-1] == Tag.END
