import numpy as np
import pytest
from amaranth.sim import Simulator

from ecgate.hdl.common.streams import RAW as RAW_LAYOUT
from ecgate.hdl.link import Deframer, PacketQueue, Receiver, SampleQueue, clocks_per_bit
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import RAW, RAW_BITS, TOKEN, raw_samples
from ecgate.models.link.deframer import BYTE, DeframerModel
from ecgate.models.link.packets import Encoder, encode_command, frame
from ecgate.models.link.protocol import Command
from ecgate.sim.bench.verify import verify
from ecgate.sim.words import pack
from support import demo_mv, full_scale
from support.stand_in import stand_in_tokens


def ecg_and_full_scale():
    ecg = demo_mv(4)
    ecg[100:120] = np.nan
    return np.concatenate([raw_samples(ecg, last=False), full_scale(600, RAW, RAW_BITS)])


class PacketQueueModel:
    def feed(self, tokens):
        return np.frombuffer(b"\0" + Encoder().feed(tokens), BYTE)


class Unchanged:
    def feed(self, items):
        return items


def test_the_packet_queue_sends_what_the_encoder_does():
    rng = np.random.default_rng(1)
    every = np.zeros(2000, TOKEN)
    every["tag"] = rng.integers(0, 64, len(every))
    every["value"] = rng.choice([0, 1, 255, 256, -1, -256, -32768, 32767], len(every))
    tokens = np.concatenate([stand_in_tokens(raw_samples(demo_mv(4))), every])
    line = verify(PacketQueue(), PacketQueueModel(), tokens)
    assert len(line) == 1 + 10 * len(tokens)


def test_the_sample_queue_changes_nothing():
    raw = ecg_and_full_scale()
    assert len(verify(SampleQueue(RAW_LAYOUT), Unchanged(), raw)) == len(raw)


def test_the_deframer_takes_what_the_model_takes_and_refuses_the_rest():
    rng = np.random.default_rng(1)
    words = pack(RAW_LAYOUT, ecg_and_full_scale()).tolist()
    frames = []
    for n, word in enumerate(words):
        if n % 700 == 0:
            frames.append(encode_command(Command.REPLAY if n else Command.LIVE, 9, 2))
        good = encode_command(Command.SAMPLE, n % 700, word)
        at = rng.integers(len(good) - 1)
        others = [
            good[:at] + bytes([good[at] ^ 1 << rng.integers(8)]) + good[at + 1 :],
            good[:at] + good[at + 1 :],
            good[:-1] + good,
            good[:-1] + b"\1\0",  # one more zero leaves the CRC right
            encode_command(Command.SAMPLE, n % 700 + rng.integers(1, 256), word),
            frame(bytes([rng.choice([0x00, 0x50, 0x60, 0x80, 0xC0]), n % 700 % 256, 1, 2, 3])),
            rng.bytes(rng.integers(40)) + b"\0\0",
            encode_command(Command.QUERY),
        ]
        frames += [others[n % len(others)], good]
    out = verify(Deframer(), DeframerModel(), np.frombuffer(b"".join(frames), BYTE))
    assert out["word"][(out["command"] == Command.SAMPLE) & (out["refused"] == 0)].tolist() == words


@pytest.mark.parametrize("error", [-0.03, 0, 0.03])
def test_the_receiver_follows_a_sender_whose_rate_is_off_and_ignores_a_glitch(error):
    receiver, sent, got = Receiver(16), [0x00, 0xFF, 0x55, 0x01, 0x80, 0xA7], []

    async def sender(ctx):
        for level, bits in [(1, 2), (0, 0.2), (1, 2.3)]:
            ctx.set(receiver.rx, level)
            await ctx.delay(bits * 16e-6)
        for byte in sent:
            for level in [0, *(byte >> k & 1 for k in range(8)), 1]:
                ctx.set(receiver.rx, level)
                await ctx.delay(16e-6 * (1 + error))
        await ctx.delay(200e-6)

    async def sink(ctx):
        ctx.set(receiver.o.ready, 1)
        async for _, _, valid, byte in ctx.tick().sample(receiver.o.valid, receiver.o.payload.byte):
            got.extend([byte] * valid)

    simulator = Simulator(receiver)
    simulator.add_clock(1e-6)
    simulator.add_testbench(sender)
    simulator.add_testbench(sink, background=True)
    simulator.run()
    assert got == sent


def test_a_rate_that_the_clock_cannot_make_is_refused():
    assert [clocks_per_bit(mhz * 10**6, 115_200) for mhz in (12, 25, 27)] == [104, 217, 234]
    for baud in (0, 2_700_000, 6_000_000):
        with pytest.raises(InputError, match=f"cannot make {baud} baud"):
            clocks_per_bit(12_000_000, baud)
