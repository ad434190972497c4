"""Rates and units in any language and spelling, and stamps coarser than the samples."""

import io

import numpy as np
import pytest

from ecgate.models.common.errors import InputError
from ecgate.recordings.labels import millivolts_per, split_unit
from ecgate.recordings.text.preamble import read_preamble
from support.benches import FORMS, take
from support.saved import table

T = take(512, seconds=3)


@pytest.mark.parametrize(
    ("top", "encoding"),
    [
        ("Frecuencia de muestreo,512 hercios\nUnidad,µV", "cp1252"),
        ("Fréquence d’échantillonnage;512\u202fhertz\nUnité;microvolts", "utf-8"),
        ("Frequenza di campionamento: 512\nUnità: microvolt", "utf-8"),
        ("Taxa de amostragem (Hz),512\nUnidade,µV", "utf-8"),
        ("Abtastintervall: 1,953125 ms\nEinheit: Mikrovolt", "utf-8"),
        ("Näytteenottotaajuus,512 hertsiä\nYksikkö,mikrovolttia", "utf-8"),
        ("Częstotliwość próbkowania,512 herców\nJednostka,µV", "cp1250"),
        ("Örnekleme Hızı,512\nBirim,µV", "utf-8"),
        ("Частота дискретизации,512 герц\nЕдиница,мкВ", "cp1251"),
        ("Ρυθμός δειγματοληψίας,512 χερτζ\nΜονάδα,μV", "utf-8"),
        ("采样速率,512赫兹\n单位,微伏", "gbk"),
        ("サンプルレート：５１２ヘルツ\n単位：μV", "cp932"),
        ("샘플률,512헤르츠\n단위,µV", "utf-16"),
        ("معدل العينة,٥١٢ هرتز\nالوحدة,ميكروفولت", "utf-8"),
        ("Filtro paso bajo,150 Hz\nVelocidad,0.512 kHz\nUnidad,uV", "utf-8"),
        ("512 muestras por segundo\nUnidad,microvoltios", "utf-8"),
    ],
    ids=range(16),
)
def test_a_header_in_any_language(read, top, encoding):
    content = table(f"Nombre,Jane Doe\n{top}\n", [f"{uv:.1f}" for uv in T.uv])
    recording, signal = read(content.encode(encoding))
    assert (recording.fs, recording.lead, recording.warnings) == (512, "signal", [])
    np.testing.assert_allclose(signal, T.mv)


def test_a_watchs_rate_in_an_unknown_language_is_a_guess(read):
    recording, _ = read(table("Kiwango,512 hezi\nKipimo,µV\n", T.uv))
    assert (recording.fs, "--fs" in recording.warnings[0]) == (512, True)


@pytest.mark.parametrize(
    ("top", "fs", "sure"),
    [
        ("Rate: 72 bpm|Frequency: 50 Hz|Sample rate: 500", 500, True),
        ("Resp sample rate: 125|Sample rate: 500", 500, True),
        ("Sample rate: 25|ECG sample rate: 500", 500, True),
        ("Original sample rate: 1000 Hz|fs = 500", 500, True),
        ("Interval: 800 ms|Sample rate: 500", 500, True),
        ("Sample rate: 250|Sample rate: 500", 250, False),
        ("Rate: 72", 72, False),
        ("Kichujio: 150 Hz", 150, False),
        ("Paso bajo: 150 Hz", None, True),
        ("低通: 150 Hz", None, True),
        ("Fréquence d'échantillonnage: 1 024 Hz", 1024, True),
        ("Abtastrate: 1'000 Hz", 1000, True),
        ("Frecuencia: 2.048 hercios", 2048, True),
        ("Rate: 1 kS/s", 1000, True),
        ("Abtastrate [1/s],360", 360, True),
        ("Честота,360 херца", 360, True),
    ],
    ids=range(16),
)
def test_the_sample_rate_among_other_rates(top, fs, sure):
    found = read_preamble(top.split("|"))
    assert (found.fs, found.doubt is None) == (fs, sure)


@pytest.mark.parametrize(
    "line",
    [
        "Frecuencia cardíaca,120",
        "Número de muestras,15360",
        "samples: 5000, heart rate: 72",
        "Duración del muestreo,300 segundos",
        "Фильтр,150 Гц",
        "Abtastwerte: 5000",
        "Duration,510 s",
    ],
)
def test_other_numbers_are_no_rate(line):
    assert read_preamble([line, "Unit,µV"]).fs is None


@pytest.mark.parametrize(
    ("heading", "mv"),
    [
        *[
            (h, 1)
            for h in ("Run 1:EKG(mV)", "Ecg M V", "ecg_m_v", "EcgMv", "ECGmV", "ECG.mV.", "ECG, mV")
        ],
        *[
            (h, 1)
            for h in ("ECG [mV] Run #2", "ECG (Lead II, mV)", "mV_ecg", "ЭКГ, мВ", "心电（毫伏）")
        ],
        *[
            (h, 1e-3)
            for h in ("Ecg U V", "ecgMicroVolts", "ECG-µV", "Latest: EKG {uV}", "ecg uV raw")
        ],
        *[(h, 1e3) for h in ("Run 1:Potential(V)", "ECG in volts", "ecg_v")],
        *[
            (h, None)
            for h in (
                "Lead V",
                "ECG V1",
                "MV1",
                "aVR",
                "ECG (0.1 mV)",
                "ECG (1/10 mV)",
                "ECG (mV*100)",
            )
        ],
    ],
)
def test_the_unit_in_a_heading(read, heading, mv):
    assert millivolts_per(split_unit(heading)[1]) == mv
    values = np.divide(T.mv[:300], mv or 1)
    for content in (
        table(f'Run 1:Time(s),"{heading}"', T.s[:300], values),
        table(f'"{heading}"', values),
    ):
        recording, signal = read(content, fs=512)
        assert recording.scale_known == bool(mv)
        np.testing.assert_allclose(signal, T.mv[:300] if mv else signal)


@pytest.mark.parametrize("fs", [480, 512, 700, 960, 976.5625, 995, 1024, 2048])
@pytest.mark.parametrize("heading", ["time_ms", "timestamp", "time (s)"])
def test_whole_milliseconds_make_no_gaps(read, fs, heading):
    t = take(fs, seconds=3)
    stamps = (1000 * t.s).astype(int) / (1000 if "(s)" in heading else 1)
    recording, signal = read(table(f"{heading},ecg (mV)", stamps, t.mv))
    assert recording.fs == pytest.approx(fs, rel=1e-4)
    np.testing.assert_array_equal(signal, t.mv)


@pytest.mark.parametrize(("fs", "tick_ms"), [(976.5625, 1), (500, 10), (1000, 1)])
def test_coarse_stamps_still_show_a_gap(read, fs, tick_ms):
    t = take(fs)
    kept = np.ones(len(t.s), bool)
    kept[1000:1200] = False
    if fs == 1000:  # where a double step is no rounding
        kept[[100, 130, 700, 2500]] = False
    stamps = np.arange(len(t.s)) * 1000 // fs // tick_ms * tick_ms
    recording, signal = read(table("ms,ecg (mV)", stamps[kept], np.array(t.mv)[kept]))
    assert recording.fs == pytest.approx(fs, rel=1e-4)
    np.testing.assert_array_equal(signal, np.where(kept, t.mv, np.nan))


@pytest.mark.parametrize("name", ["packets", "packets_in_a_cell", "json_packets_a_line"])
def test_a_lost_packet_is_a_gap(read, name):
    t = take(250, packet=20)
    rows = FORMS[name](t)[0].splitlines()
    del rows[21 if "json" in name else 11]
    recording, signal = read("\n".join(rows))
    assert recording.fs == 250
    assert np.flatnonzero(~np.isclose(signal, t.mv)).tolist() == list(range(200, 220))


def test_channels_that_look_alike_are_no_packet(read):
    leads = [np.roll(T.counts, n) * (1 + n / 20) for n in range(6)]
    recording, signal = read(table("V1,V2,V3,V4,V5,V6", *leads), fs=512, gain=200)
    assert len(recording.leads) == 6
    np.testing.assert_allclose(signal, T.mv)


@pytest.mark.parametrize(("fs", "packet", "hum_hz"), [(250, 10, 50), (360, 7, 60), (130, 73, 50)])
def test_packets_are_found_under_hum(read, fs, packet, hum_hz):
    t = take(fs, packet=packet, seconds=20)
    counts = (t.counts + np.rint(60 * np.sin(2 * np.pi * hum_hz * t.s))).tolist()
    _, signal = read("\n".join(t.rows(counts, ",")), fs=fs, gain=200)
    np.testing.assert_allclose(200 * signal, counts)


def test_the_counts_of_a_file_that_was_cut_are_no_sample(read):
    rows = FORMS["biopac_text"](T)[0].splitlines()
    np.testing.assert_array_equal(read("\n".join(rows[:-500]))[1], T.mv[:-500])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FORMS["json_nested"](T)[0][:-900], "JSON is cut short or damaged at line"),
        (FORMS["json_list"](T)[0][:-900], "cut short"),
        (FORMS["list_in_a_cell"](T)[0][:-900], "cut short"),
        (FORMS["one_line"](T)[0].replace(" 3 ", " three ", 1), r"value \d+ .* not a number"),
        (str([*T.ints, "Doe", *T.ints]).replace("'", '"'), f"value {len(T.ints) + 1} "),
        ('{"name": "Jane Doe", "ecg": []}', "no vector"),
        ("[]", "no vector"),
        (f'{{"ecg": "{"Doe+" * 400}"}}', "base64"),
        ("Doe\n250 hertz\nµV\n\n" + '""\n' * 99, "no numbers"),
        (f'{{"fs": 250, "sample_rate": 500, "ecg": {T.ints}}}', "--fs"),
        (f'{{"heart": {{"rate": 72}}, "Jane Doe": {T.ints}, "b": {T.uv}}}', r"0 \(signal\), 1 \(b"),
    ],
    ids=range(11),
)
def test_a_list_that_is_damaged_or_unclear_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_gain_in_json_is_not_passed_over(read):
    recording, _ = read(f'{{"fs": 512, "unit": "uV", "factor": 5, "ecg": {T.ints}}}')
    assert "--gain" in recording.warnings[0]


def test_an_ecg_column_that_cannot_be_read_is_not_passed_over(read):
    recording, _ = read(table("a,ECG", T.breath, [f"({n})" for n in T.ints]), fs=512)
    assert "column 2 is named as an ECG" in recording.warnings[0]


@pytest.mark.parametrize(("heading", "options"), [("time_ms", {}), ("stamp", {"fs": 250})])
def test_packets_of_noise_are_known_by_their_pace(read, heading, options):
    noise = np.random.default_rng(1).integers(-300, 300, (100, 10))
    top = f"{heading}," + ",".join(f"ecg{n}" for n in range(10))
    recording, signal = read(table(top, 40 * np.arange(100), *noise.T), gain=200, **options)
    np.testing.assert_allclose(200 * signal, noise.ravel())
    assert (recording.fs, "10 consecutive samples" in recording.warnings[0]) == (250, True)


def test_leads_that_begin_where_others_end_are_no_packets(read):
    leads = [(T.counts * (1 + n / 9) + n * (T.ints[-1] - T.ints[0])).tolist() for n in range(12)]
    recording, signal = read(str(leads), fs=512, gain=200)
    assert len(recording.leads) == 12
    np.testing.assert_allclose(signal, T.mv)


def test_a_matrix_of_a_packet_a_row(read):
    t = take(250, seconds=12, packet=250)
    np.save(file := io.BytesIO(), t.rows(t.mv))
    np.testing.assert_array_equal(read(file.getvalue(), fs=250, units="mV")[1], t.mv)


def test_a_run_that_is_shorter_than_another_ends_with_its_time(read):
    top = "Run 1:Time(s),Run 1:EKG(mV),Run 2:Time(s),Run 2:EKG(mV)"
    first = ([*column[:900], *[""] * (len(T.s) - 900)] for column in (T.s, T.mv))
    content = table(top, *first, 2 * T.s, T.mv)
    for lead, fs, count in ((0, 512, 900), (1, 256, len(T.s))):
        recording, signal = read(content, lead=lead)
        assert (recording.fs, signal.tolist()) == (fs, T.mv[:count])


@pytest.mark.parametrize("count", [2, 3, 6])
def test_signals_in_turns_are_reported_and_hum_is_not(read, count):
    turns = np.column_stack([np.roll(T.counts, 99 * n) for n in range(count)]).ravel()
    assert f"{count} signals in turns" in read(table("", turns), fs=512, gain=200)[0].warnings[0]
    hum = np.rint(100 * np.cos(2 * np.pi * np.arange(len(T.s)) / count))
    assert read(table("", T.counts + hum), fs=60 * count, gain=200)[0].warnings == []


@pytest.mark.parametrize("states", [(0, 1), ("on", "off"), ("N", "V")])
def test_a_state_that_flickers_is_no_channel(read, states):
    column = np.random.default_rng(1).choice(states, len(T.s), p=(0.9, 0.1))
    _, signal = read(table("time,lead,ecg (mV)", T.s, column, T.mv))
    np.testing.assert_array_equal(signal, T.mv)


@pytest.mark.parametrize("mark", ";| ")
@pytest.mark.parametrize("packet", [2, 3, 5, 20])
def test_a_short_packet_in_the_last_cell(read, mark, packet):
    t = take(250, packet=packet, seconds=3)
    recording, signal = read(table("time_ms,ecg_uV", t.packet_ms, t.rows(t.uv, mark)))
    assert (recording.fs, recording.warnings) == (250, [])
    np.testing.assert_allclose(signal, t.mv)
