"""One signal as test benches, loggers and apps write it.

A form takes a ``Take`` and returns the file's content, and the options that it cannot tell.
"""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from . import demo_mv
from .saved import table


@dataclass
class Take:
    """Whole counts, 200 a mV, and the choices that a form may have."""

    counts: np.ndarray
    fs: float = 360
    bits: int = 16
    packet: int = 16

    def __post_init__(self):
        self.ints = self.counts.tolist()
        self.uv, self.mv = (5 * self.counts).tolist(), (self.counts / 200).tolist()
        self.s = np.arange(len(self.counts)) / self.fs
        self.breath = np.rint(300 * np.sin(self.s * 1.5)).astype(int).tolist()
        self.raw = {"fs": self.fs, "gain": 200}

    def words(self, kind):
        width = {"b": self.bits, "o": -(-self.bits // 3), "d": 1}.get(kind, -(-self.bits // 4))
        return [f"{n % 2**self.bits:0{width}{kind}}" for n in self.ints]

    def rows(self, values, between=None):
        rows = [values[n : n + self.packet] for n in range(0, len(values), self.packet)]
        return rows if between is None else [between.join(map(str, row)) for row in rows]

    @property
    def packet_ms(self):
        return np.rint(1000 * self.s[:: self.packet]).astype(int).tolist()


@cache
def take(fs=360, bits=16, packet=16, start=0, seconds=8):
    """A stretch of the demo."""
    return Take(np.rint(200 * demo_mv(seconds, start, fs)).astype(int), fs, bits, packet)


FORMS = {}


def form(function):
    FORMS[function.__name__] = function
    return function


def lines(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part))


@form
def readmemh(t):
    return lines(t.words("X")), t.raw


@form
def readmemb(t):
    return lines(t.words("b")), t.raw


@form
def readmemb_with_underscores(t):
    return lines("// ECG", [f"{w[:4]}_{w[4:]}" for w in t.words("b")]), t.raw


@form
def octal(t):
    return lines(t.words("o")), t.raw


@form
def unsigned(t):
    return lines(t.words("d")), t.raw


@form
def unsigned_with_bits(t):
    return lines(t.words("d")), t.raw | {"bits": t.bits}


@form
def hex_with_radix_and_heading(t):
    return lines("adc", t.words("x")), t.raw | {"radix": "hex"}


@form
def hex_offset_binary(t):
    return lines([f"{n + 2048:03x}" for n in t.ints]), t.raw


@form
def hex_beside_the_time(t):
    return table("time (s),ecg", t.s.round(6), [f"0x{w}" for w in t.words("x")]), {"gain": 200}


@form
def hex_of_two_channels(t):
    other = [f"{n % 2**t.bits:X}" for n in t.breath]
    return table("resp ecg", other, t.words("X"), between=" "), t.raw


@form
def verilog_literals(t):
    return lines([f"{t.bits}'h{w}," for w in t.words("x")]), t.raw


@form
def readmemh_with_comments(t):
    body = [f"{w} // sample {n}" for n, w in enumerate(t.words("x"))]
    return lines(f"/* Jane Doe\n * fs = {t.fs} Hz\n */", body), {"gain": 200}


@form
def readmemh_with_addresses(t):
    rows = [f"@{0x100 + n * t.packet:04X} {row}" for n, row in enumerate(t.rows(t.words("X"), " "))]
    return lines("// written by a bench", rows[1::2], rows[0::2]), t.raw


@form
def readmemh_with_byte_addresses(t):
    return lines([f"@{4 * n:08X}\n{w}" for n, w in enumerate(t.words("X"))]), t.raw


@form
def readmemh_of_several_words_a_line(t):
    return lines(t.rows(t.words("x"), " ")), t.raw


@form
def coe_hex(t):
    top = "; Jane Doe\nmemory_initialization_radix=16;\nmemory_initialization_vector="
    return lines(top, ",\n".join(t.words("X")) + ";"), t.raw


@form
def coe_binary(t):
    top = "MEMORY_INITIALIZATION_RADIX = 2; binary\nMEMORY_INITIALIZATION_VECTOR = "
    return top + lines(t.rows(t.words("b"), " ")) + ";\n", t.raw


@form
def coe_decimal(t):
    return f"radix=10;\ncoefdata={','.join(map(str, t.ints))};", t.raw


def _mif(t, radix, entries):
    depth = 2 * len(t.ints)
    top = f"-- Jane Doe\nDEPTH = {depth}; % words %\nWIDTH = {t.bits};\nADDRESS_RADIX = HEX;"
    fill = f"[{len(t.ints):X}..{depth - 1:X}] : 0;"
    return lines(top, f"DATA_RADIX = {radix};\nCONTENT\nBEGIN", entries, fill, "END;\n"), t.raw


@form
def mif_binary(t):
    return _mif(t, "BIN", [f"{n:X} : {w}; -- {n}" for n, w in enumerate(t.words("b"))])


@form
def mif_of_several_words_an_entry(t):
    rows = t.rows(t.words("d"), " ")
    return _mif(t, "UNS", [f"{n * t.packet:x}: {row};" for n, row in enumerate(rows)])


@form
def c_array(t):
    body = ",\n  ".join(t.rows(t.ints, ", "))
    top = f"#include <stdint.h>\nconst int16_t ecg[{len(t.ints)}] = {{"
    return lines(top, f"  {body}", "};"), t.raw


@form
def vhdl_constant(t):
    body = ",\n".join(t.rows([f'x"{w}"' for w in t.words("X")], ", "))
    return f"-- ECG\nconstant ROM : rom_t := (\n{body}\n);\n", t.raw


@form
def verilog_rom(t):
    cases = [f"  12'd{n}: q <= {t.bits}'b{w};" for n, w in enumerate(t.words("b"))]
    return lines("always @(posedge clk) case (a)", cases, "  default: q <= 0;", "endcase"), t.raw


@form
def verilog_rom_backwards_with_a_default(t):
    words = t.words("x")
    usual = max(words[1:-1], key=words.count)
    kept = [n for n, w in enumerate(words) if w != usual or n in (0, len(words) - 1)]
    cases = [f"16'h{n:x}: q = {t.bits}'h{words[n]};" for n in reversed(kept)]
    return lines(cases, f"default: q = {t.bits}'h{usual};"), t.raw


@form
def vhdl_by_address(t):
    body = ",\n".join(f'{n} => "{w}"' for n, w in enumerate(t.words("b")))
    return f"constant ROM : rom_t := (\n{body}\n);\n", t.raw


@form
def vhdl_conversions(t):
    body = ",\n".join(f"to_signed({n}, {t.bits})" for n in t.ints)
    return f"constant ROM : rom_t := (\n{body}\n);\n", t.raw


@form
def c_floats_on_one_line(t):
    body = ", ".join(f"{mv}f" for mv in t.mv)
    return f"// fs = {t.fs}\nfloat ecg[] = {{{body}}};\n", {"units": "mV"}


@form
def coe_with_a_comment_on_each_word(t):
    body = [f"{w}, ; sample {n}" for n, w in enumerate(t.words("x"))]
    return lines("memory_initialization_radix=16;\nmemory_initialization_vector=", body, ";"), t.raw


@form
def displayed_with_labels(t):
    return lines([f"n={n} ecg={w}" for n, w in enumerate(t.words("b"))]), t.raw


@form
def hex_with_a_suffix(t):
    return lines([f"{w}h" for w in t.words("X")]), t.raw


@form
def sign_and_magnitude(t):
    return lines([f"{n < 0:d}{abs(n):0{min(t.bits, 47)}b}" for n in t.ints]), t.raw


@form
def bits_of_floats(t):
    return lines([f"{w:08x}" for w in t.counts.astype("f4").view("u4")]), t.raw


@form
def bytes_of_objcopy(t):
    pairs = t.counts.astype("<i2" if t.bits <= 16 else "<i4").tobytes().hex(" ").split()
    return lines("@00000000", t.rows(pairs, " ")), t.raw


@form
def bytes_of_a_serial_port(t):
    return lines([n.to_bytes(2 + t.bits % 2, signed=True).hex(" ") for n in t.ints]), t.raw


@form
def one_row_of_pandas(t):
    return lines(
        [",".join(map(str, row)) for row in (["", *range(len(t.ints))], [0, *t.ints])]
    ), t.raw


@form
def python_dictionary(t):
    return str({"fs": t.fs, "ecg_uV": t.uv}), {}


@form
def table_under_a_long_list(t):
    return table(f"RR,{','.join(['812'] * 150)}\ntime,ecg_uV", t.s.round(6), t.uv), {}


@form
def numpy_print(t):
    return np.array2string(np.array(t.mv), threshold=10**9), {"fs": t.fs, "units": "mV"}


@form
def stamps_in_whole_ms(t):
    return table("millis,ecg (uV)", (1000 * t.s + 0.37).astype(int) + 5000, t.uv), {}


@form
def stamps_in_hundredths(t):
    return table("time,ecg (uV)", [f"{s:.2f}" for s in t.s], t.uv), {}


@form
def stamps_in_whole_seconds(t):
    start = datetime(2024, 3, 1, 9, 41, 55, 400_000)
    stamps = [f"{start + timedelta(seconds=s):%Y-%m-%d %H:%M:%S}" for s in t.s]
    return table("time,ecg (uV)", stamps, t.uv), {}


@form
def stamps_of_four_digits(t):
    return table("time,ecg (uV)", [f"{s:.4g}" for s in t.s], t.uv), {}


@form
def packets(t):
    top = "timestamp_ms," + ",".join(f"ecg_{n} (uV)" for n in range(t.packet))
    return table(top, t.packet_ms, t.rows(t.uv, ",")), {}


@form
def packets_under_one_heading(t):
    return table("time (ms);samples (uV)", t.packet_ms, t.rows(t.uv, ";"), between=";"), {}


@form
def packets_without_headings(t):
    return lines(t.rows(t.ints, "\t")), t.raw


@form
def packets_between_a_counter_and_a_battery(t):
    whole = t.packet * -(-len(t.ints) // t.packet)
    rows = t.rows([*t.ints, *[""] * (whole - len(t.ints))], ",")
    n = np.arange(len(rows))
    return table("", n % 256, rows, 4100 - n % 3), t.raw


@form
def packets_of_two_signals_in_turns(t):
    top = "ms," + ",".join(f"resp[{n}],ecg[{n}]" for n in range(t.packet))
    pairs = [f"{a},{b}" for a, b in zip(t.breath, t.ints, strict=True)]
    return table(top, t.packet_ms, t.rows(pairs, ",")), {"gain": 200}


@form
def packets_with_thousands_marked_and_a_note(t):
    rows = t.rows([f"{uv:,}".replace(",", ".") for uv in t.uv], ";")[:-1]
    rows = [*(f"{row};ok" for row in rows), t.rows(t.uv, ";")[-1]]
    top = "ms;" + ";".join(f"ecg{n} (uV)" for n in range(t.packet)) + ";note"
    return table(top, t.packet_ms, rows, between=";"), {}


@form
def json_with_comments(t):
    return lines(
        "// exported", json.dumps({"fs": t.fs, "resp": t.breath, "II_uV": t.uv}, indent=1)
    ), {}


@form
def packets_sorted_by_heading(t):
    order = sorted(range(t.packet), key=str)
    rows = [[*row, *[""] * t.packet] for row in t.rows(t.uv)]
    body = [",".join(str(row[n]) for n in order) for row in rows]
    return table("ms," + ",".join(f"ecg{n} (uV)" for n in order), t.packet_ms, body), {}


@form
def packets_with_a_checksum(t):
    rows = [f"$ECG,{row}*{n % 251:02X}" for n, row in enumerate(t.rows(t.ints, ","))]
    return lines(rows), t.raw


@form
def packets_in_a_serial_monitor(t):
    rows = zip(t.packet_ms, t.rows(t.ints, ","), strict=True)
    return lines([f"09:41:{ms / 1000:06.3f} -> {row}" for ms, row in rows]), {"gain": 200}


@form
def packets_of_two_sensors(t):
    rows = zip(t.packet_ms, t.rows(t.uv, ","), strict=True)
    body = [f"{ms},ACC,1,{ms % 7},980\n{ms},ECG,{row}" for ms, row in rows]
    return lines("ms,sensor,ecg (uV)", body), {}


@form
def a_row_for_each_lead(t):
    rows = zip(t.s.round(6), t.uv, t.breath, strict=True)
    return lines("time,lead,value (uV)", [f"{s},II,{a}\n{s},V1,{b}" for s, a, b in rows]), {}


@form
def a_row_for_each_numbered_channel(t):
    rows = zip(t.s.round(6), t.uv, t.breath, strict=True)
    return lines("t;ch;uV", [f"{s};7;{b}\n{s};3;{a}" for s, a, b in rows]), {"lead": "channel 3"}


@form
def a_time_for_each_sensor(t):
    times = (3 * t.s).round(6), t.s.round(6)
    return table("acc_time,acc,ecg_time,ecg (uV)", times[0], t.breath, times[1], t.uv), {}


@form
def a_time_before_each_signal(t):
    times = (3 * t.s).round(6), t.s.round(6)
    return table("time,resp,time.1,ecgmV", times[0], t.breath, times[1], t.mv), {}


@form
def counts_that_are_too_high(t):
    return table("resp,ECG (mV)\n99000,99000", t.breath, t.mv), {"fs": t.fs}


@form
def packets_of_any_length(t):
    starts = np.cumsum([0, *np.resize([t.packet, t.packet + 2, t.packet + 1], len(t.uv))])
    starts = starts[starts < len(t.uv)]
    rows = [",".join(map(str, row)) for row in np.split(t.uv, starts[1:])]
    return table("time_s,ecg_uV", t.s[starts].round(5), rows), {}


@form
def packets_in_a_cell(t):
    cells = [f'"{row}"' for row in t.rows(t.uv)]
    return table("name,time_ms,ecg_uV", ["Jane Doe"] * len(cells), t.packet_ms, cells), {}


@form
def biopac_text(t):
    top = f"Jane Doe.acq\n{1000 / t.fs:.8g} msec/sample\n2 channels\nRSP\nVolts\nECG100C\nmV"
    top += f"\nmin\tCH1\tCH40\t\n\t{len(t.mv)}\t{len(t.mv)}\t"
    minutes = [f"{s / 60:g}" for s in t.s]
    return table(top, minutes, t.breath, t.mv, [""] * len(t.mv), between="\t"), {}


@form
def biopac_text_without_time(t):
    top = f"a.acq\n{1000 / t.fs:.8g} msec/sample\n2 channels\nEKG\nmicrovolts\nPulse\n%"
    return table(f"{top}\nCH1,CH2,\n{len(t.uv)},{len(t.uv)},", t.uv, t.breath), {}


@form
def labchart_text(t):
    top = f"Interval=\t{1 / t.fs:.8g} s\nExcelDateTime=\t4.5e+04\t01/03/2024 09:41:00\n"
    top += "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tBelt\tECG\n"
    top += "Range=\t10.000 V\t2.000 mV"
    return table(top, t.s.round(6), t.breath, t.mv, [1] * len(t.mv), between="\t"), {}


@form
def count_on_the_first_line(t):
    return table(str(len(t.ints)), t.ints), t.raw


@form
def rate_in_a_column(t):
    return table("sampleRate,ecg_uV", [t.fs] * len(t.uv), t.uv), {}


@form
def rate_in_a_heading(t):
    return table(f"n,ECG (mV) @ {t.fs} Hz", range(len(t.mv)), t.mv), {}


@form
def one_line(t):
    return " ".join(map(str, t.ints)), t.raw


@form
def one_line_of_commas_under_a_header(t):
    top = f"Name,Jane Doe\nSample Rate,{t.fs} Hz\nUnit,mV"
    return lines(top, ",".join(map(str, t.mv)) + ","), {}


@form
def one_line_of_decimal_commas(t):
    return "ECG (mV);" + ";".join(map(str, t.mv)).replace(".", ","), {"fs": t.fs}


@form
def one_line_of_hex(t):
    return " ".join(t.words("X")) + "\n", t.raw


@form
def one_line_of_source(t):
    return f"fs = {t.fs}\necg = {t.ints}\n", {"gain": 200}


@form
def a_line_for_each_column(t):
    rows = {"time (s)": t.s.round(6).tolist(), "resp": t.breath, "II (uV)": t.uv}
    return lines([",".join(map(str, [name, *row])) for name, row in rows.items()]), {}


@form
def list_in_a_cell(t):
    return f'patient,unit,frequency,signal\n"Doe, Jane",uV,{t.fs},"{t.uv}"\n', {}


@form
def spaces_in_a_cell(t):
    rows = [
        f"{kind};{t.fs};{' '.join(map(str, x))}" for kind, x in (("PPG", t.breath), ("ECG", t.ints))
    ]
    return lines("type;sampling_rate;data", rows), {"gain": 200}


@form
def json_list(t):
    return json.dumps(t.mv), {"fs": t.fs, "units": "mV"}


@form
def json_nested(t):
    signals = {"accelerometer": {"sampleRate": 50, "x": t.breath}, "ecg": {"values": t.uv}}
    header = {"samplingFrequencyHz": str(t.fs), "unit": "microvolts", "mains": {"frequency": 50}}
    return json.dumps({"header": header, "Jane Doe": signals}, indent=1), {}


@form
def json_leads(t):
    leads = [
        {"name": "Resp", "unit": "Ohm", "fs": 125, "samples": t.breath},
        {"name": "II", "unit": "mV", "fs": t.fs, "samples": t.mv},
    ]
    return json.dumps({"patient": {"name": "Jane Doe"}, "channels": leads}), {}


@form
def json_records(t):
    start = datetime(2024, 3, 1, 23, 59, 55)
    records = [
        {"at": (start + timedelta(seconds=s)).isoformat(), "voltage": mv, "units": "mV"}
        for s, mv in zip(t.s, t.mv, strict=True)
    ]
    return json.dumps(records), {}


@form
def json_split(t):
    data = np.c_[t.s.round(6), t.breath, t.mv].tolist()
    return json.dumps({"columns": ["time", "resp", "ecg (mV)"], "data": data}), {}


@form
def json_columns(t):
    columns = {"time_ms": (1000 * t.s).round(3).tolist(), "ecg_uV": t.uv}
    return json.dumps({name: dict(enumerate(column)) for name, column in columns.items()}), {}


@form
def json_packets_a_line(t):
    records = [{"user": "Jane Doe", "device": "H10"}]
    for ms, row in zip(t.packet_ms, t.rows(t.uv), strict=True):
        records += [{"type": "ecg", "timestampMs": ms, "unit": "uV", "samples": row}]
        records += [{"type": "acc", "timestampMs": ms, "unit": "mg", "samples": [1, ms % 7, 980]}]
    return lines(map(json.dumps, records)), {}


@form
def json_text_of_samples(t):
    sampled = {"period": 1000 / t.fs, "origin": {"unit": "uV"}, "data": " ".join(map(str, t.uv))}
    return json.dumps({"subject": {"display": "Jane Doe"}, "valueSampledData": sampled}), {}


@form
def json_of_two_sensors(t):
    facts = {"fs": {"ppg": 50, "ecg": t.fs}, "ppg_unit": "V", "ecg_unit": "mV", "channels": 2}
    return json.dumps(facts | {"ppg": t.breath, "ecg": t.mv}), {}


@form
def json_of_one_lead_of_several(t):
    return json.dumps({"fs": t.fs, "leads": ["I", "II"], "ecg_uV": t.uv}), {}


@form
def json_by_time(t):
    return json.dumps(dict(zip(t.s.round(6).tolist(), t.uv, strict=True))), {"units": "uV"}


@form
def json_packets_under_a_sensor(t):
    rows = zip(t.packet_ms, t.rows(t.uv), strict=True)
    data = [{"ecg": {"Timestamp (ms)": ms, "Samples": row}} for ms, row in rows]
    return json.dumps({"data": data}), {"units": "uV"}
