import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgate.models.common.formats import TOKEN, Tag, token_times
from ecgate.models.link.packets import (
    Command,
    Decoder,
    Encoder,
    Packet,
    Status,
    encode_command,
    encode_packet,
    frame,
    unframe,
)

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
token_lists = st.lists(
    st.tuples(st.sampled_from(list(Tag)), st.integers(-32768, 32767)), min_size=3, max_size=30
)


def frames_of(tokens):
    line = Encoder().feed(np.array(tokens, TOKEN))
    return [line[at : at + 10] for at in range(0, len(line), 10)]


def test_the_examples_in_the_manual():
    assert encode_packet(Tag.BEAT, 52, 7, 1000).hex(" ") == "04 48 07 34 05 e8 03 41 f6 00"
    assert encode_command(Command.SAMPLE, 1, 16000).hex(" ") == "05 40 01 80 3e 03 6b 10 00"
    # 0x29B1 is the catalogue's check value for CRC-16/IBM-3740.
    assert frame(b"123456789") == b"\x0c123456789\x29\xb1\0"


@seeded
@given(st.binary(min_size=1, max_size=20))
def test_a_frame_has_one_zero_and_gives_its_body_back(body):
    encoded = frame(body)
    assert encoded.index(0) == len(encoded) - 1 == len(body) + 3
    assert unframe(encoded[:-1]) == body


@seeded
@given(token_lists, st.integers(1, 25))
def test_tokens_come_back_however_the_bytes_are_cut(tokens, step):
    line, decoder = b"".join(frames_of(tokens)), Decoder()
    packets = [p for at in range(0, len(line), step) for p in decoder.feed(line[at : at + step])]
    assert [(p.tag, p.value) for p in packets] == tokens
    times = [p.time - (p.tag > Tag.PAD) for p in packets]
    assert times == token_times(np.array(tokens, TOKEN)).tolist()
    assert decoder.damaged == decoder.missing == 0


@seeded
@given(st.lists(st.binary(max_size=300) | st.binary(min_size=1, max_size=8).map(frame)))
def test_finds_its_footing_after_anything(junk):
    decoder = Decoder()
    for data in junk:
        decoder.feed(data)
    packets = decoder.feed(b"\0" + encode_packet(Status.RESTART, 1, 0, 0))
    assert packets[-1] == Packet(Status.RESTART, 1, 0, 0)


def test_every_wrong_or_lost_byte_is_noticed_and_costs_no_other_packet():
    first, middle, last = frames_of([(Tag.SAMPLE, 5), (Tag.SAMPLE, 256), (Tag.BEAT, 60)])
    for at in range(9):
        for other in [b"", *(bytes([b]) for b in range(256) if b != middle[at])]:
            decoder = Decoder()
            packets = decoder.feed(first + middle[:at] + other + middle[at + 1 :] + last)
            assert packets == [Packet(Tag.SAMPLE, 5, 0), Packet(Tag.BEAT, 60, 2, missing=1)]
            assert decoder.damaged >= 1


def test_time_survives_a_loss_across_the_wrap_of_both_counts():
    frames, decoder = frames_of([(Tag.SAMPLE, 1)] * 66_100), Decoder()
    packets = decoder.feed(b"".join(frames[65_000:65_400] + frames[65_912:]))
    assert [p.time for p in packets] == [*range(65_000, 65_400), *range(65_912, 66_100)]
    assert decoder.missing == 512


def test_a_restart_begins_time_again_and_is_no_loss():
    decoder = Decoder()
    line = encode_packet(Tag.SAMPLE, 0, 9, 500) + encode_packet(Status.RESTART, 0, 0, 0)
    packets = decoder.feed(line + encode_packet(Status.LOST_TOKENS, 40_000, 1, 0))
    assert packets[-1] == Packet(Status.LOST_TOKENS, 40_000, 0)
    assert decoder.missing == 0


def test_another_version_is_named_and_not_read():
    decoder = Decoder()
    assert decoder.feed(frame(bytes([2 << 6, 0, 0, 0, 0, 0]))) == []
    assert decoder.other_version == 2
