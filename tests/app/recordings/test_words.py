"""Test vectors: radix, width, sign and addresses."""

import io

import numpy as np
import pytest

import ecgate
from ecgate.models.common.errors import InputError
from ecgate.models.config import OPTIONAL_BLOCKS
from ecgate.recordings import from_array
from support.benches import FORMS, lines, take

T = take()
RAW = {"fs": 360, "gain": 1}


@pytest.mark.parametrize("bits", [10, 11, 13, 18, 24, 32, 48, 64, 128])
@pytest.mark.parametrize("kind", "bodx")
def test_twos_complement_of_any_width_in_any_radix(read, kind, bits):
    t = take(125, bits)
    recording, signal = read(lines(t.words(kind)), fs=125, gain=200)
    np.testing.assert_array_equal(np.rint(200 * signal), t.counts)
    assert bits > 53 or f"--bits {bits} " in str(recording.warnings)


@pytest.mark.parametrize("level", [-T.counts.min() - 1, -T.counts.max() + 2])
def test_a_signal_that_barely_crosses_zero_is_still_signed(read, level):
    _, signal = read(lines(map(str, (T.counts + level) % 2**16)), fs=360, gain=200)
    np.testing.assert_allclose(200 * signal, T.counts + level, atol=1e-9)


@pytest.mark.parametrize("level", [-T.counts.min(), 512, 2048, 32768])
def test_unsigned_words_stay_so_also_between_the_rails(read, level):
    counts = T.counts + level
    top = 2 ** int(counts.max()).bit_length() - 1
    counts[200:400] = np.where(np.arange(200) // 10 % 2, top, 0)
    recording, signal = read(lines(map(str, counts)), fs=360, gain=200)
    np.testing.assert_allclose(200 * (signal - signal[0]), counts - counts[0], atol=1e-6)
    assert "complement" not in str(recording.warnings)


def test_bits_settle_the_sign(read):
    def first(words, bits):
        recording, signal = read(lines(words), fs=360, gain=1000, bits=bits)
        return round(1000 * signal[0]), str(recording.warnings)

    assert T.ints[0] < 0
    assert first(T.words("x"), 16) == first(T.words("x"), 12) == (T.ints[0], "[]")
    assert first(T.words("x"), 17)[0] == T.ints[0] + 2**16
    offset, warnings = first([str(n + 2048) for n in T.ints], 12)
    assert (offset, "read as unsigned" in warnings) == (T.ints[0] + 2048, True)
    with pytest.raises(InputError, match="take 16 bits, more than --bits 8"):
        first(T.words("x"), 8)


def test_the_radix_settles_words_without_letters(read):
    words = lines([f"{abs(n):04d}" for n in T.ints])
    recording, decimal = read(words, "a.hex", fs=360, gain=1000)
    assert (1000 * decimal[0], "--radix" in recording.warnings[0]) == (abs(T.ints[0]), True)
    recording, signal = read(words, "a.hex", fs=360, gain=1000, radix=16)
    assert (round(1000 * signal[0]), recording.warnings) == (int(str(abs(T.ints[0])), 16), [])
    with pytest.raises(InputError, match="--radix"):
        read(lines(T.words("x")), fs=360, radix="bin")
    np.save(binary := io.BytesIO(), T.counts)
    assert "--radix was not used" in read(binary.getvalue(), fs=360, radix="hex")[0].warnings[0]


@pytest.mark.parametrize("comment", ["", " // c"])
def test_unknown_bits_are_invalid_samples(read, comment):
    words = T.words("x")
    words[0], words[500], words[501] = "xxxx", "zzzz", "1x1f"
    _, signal = read(lines([word + comment for word in words]), **RAW)
    assert np.flatnonzero(signal != T.counts).tolist() == [0, 500, 501]


def test_addresses_that_are_skipped_are_invalid_samples(read):
    words = T.words("x")
    recording, signal = read(lines("@10", words[:100], f"@{16 + 150:x}", words[150:]), **RAW)
    assert np.flatnonzero(signal != T.counts).tolist() == list(range(100, 150))
    assert "50 addresses" in recording.warnings[0]


def test_a_mif_may_fill_its_memory_first(read):
    content, _ = FORMS["mif_binary"](T)
    _, signal = read(content.replace("BEGIN", "BEGIN\n[0..FFFF] : 0;"), **RAW)
    np.testing.assert_array_equal(signal, T.counts)


@pytest.mark.slow
@pytest.mark.parametrize("radix", ["BIN", "OCT", "DEC", "UNS", "HEX"])
def test_a_mif_that_the_mif_package_wrote(read, radix):
    import mif

    bits = (T.counts[:, None] >> np.arange(14) & 1).astype(np.uint8)
    recording, signal = read(mif.dumps(bits, data_radix=radix), fs=360, gain=200)
    np.testing.assert_allclose(signal, T.mv)
    assert recording.warnings == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FORMS["mif_binary"](T)[0][:5000], "cut short"),
        (FORMS["mif_binary"](T)[0].replace("BIN", "TER"), "damaged"),
        ("WIDTH=8;\nCONTENT BEGIN\nEND;", "no samples"),
        ("WIDTH=8;\nCONTENT BEGIN\n[0..FFFFFFFFFF] : 1 2;\nEND;", "addresses"),
        ("memory_initialization_vector=1,2;", "--radix"),
        ("memory_initialization_radix=2;\nmemory_initialization_vector=1,2;", "value 2 .* radix 2"),
        (FORMS["c_array"](T)[0][:3000], "cut short"),
        ("@0 1f\n@ffffffffff 2f\n", "addresses"),
        (":02000000FFF906\n:02000100FFF905\n", "Intel HEX"),
        ("$date today $end\n", "VCD"),
        (lines([f"# {n}" for n in T.ints]), "transcript"),
        (lines([f"{abs(n) + 2**63 * (n < 0):016x}" for n in T.ints]), "wide words differ only"),
        (lines(2 * [f"rom[{n}] = {n};" for n in range(99)]), "one memory"),
    ],
    ids=range(13),
)
def test_a_damaged_memory_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, **RAW)


def test_a_coe_that_was_cut_is_reported(read):
    assert "cut short" in read(FORMS["coe_hex"](T)[0][:5000], **RAW)[0].warnings[0]


def test_arrays_may_be_words():
    recording = from_array(T.words("x"), 360, units="uV", radix="hex", bits=16)
    np.testing.assert_allclose(1000 * recording.read(0, 10**6), T.counts)
    lean = {"config": ecgate.Config(without=OPTIONAL_BLOCKS), "engine": "model"}
    result = ecgate.analyse(T.words("b"), 360, units=None, radix=2, bits=16, **lean)
    clean = ecgate.analyse(T.mv, 360, **lean)
    assert result.beats["sample"].tolist() == clean.beats["sample"].tolist() != []
    with pytest.raises(InputError, match="sample 0 is no word in radix 2"):
        from_array(T.words("x"), 360, radix=2)


@pytest.mark.parametrize("kind", "bx")
def test_a_bench_that_idles_for_long_shows_its_radix_later(read, kind):
    words = take(125).words(kind)
    _, signal = read(lines(["0" * len(words[0])] * 7000, words), **RAW)
    np.testing.assert_array_equal(signal[7000:], take(125).counts)


def test_a_flag_above_the_sample_is_reported(read):
    words = [f"1_{w}" for w in take(bits=12).words("x")]
    assert "keep wrapping around" in read(lines(words), fs=360)[0].warnings[0]


@pytest.mark.parametrize("channels", [1, 2])
def test_samples_of_one_byte_are_not_joined(read, channels):
    rows = [" ".join([f"{n // 8 % 256:02x}"] * channels) for n in T.ints]
    _, signal = read(lines(rows), lead=0, **RAW)
    np.testing.assert_array_equal(signal, T.counts // 8)
