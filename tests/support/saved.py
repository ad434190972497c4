"""One signal in the forms that people save it in. It is given in counts, 200 a mV, at 360 Hz."""

import numpy as np

WATCH = """\
Name,Jane Doe
Date of Birth,"Jan 1, 1970"
Recorded Date,2024-03-01 09:41:00 +0100
Classification,Sinus Rhythm
Symptoms,
Software Version,1.90
Device,"Watch6,2"
Sample Rate,360 hertz
,
,
Lead,Lead I
Unit,µV

"""


def table(top, *columns, between=","):
    rows = (between.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([top, *rows] if top else rows) + "\n"


class _Forms:
    """Each method returns a file's content, and the options that it cannot tell."""

    def __init__(self, counts):
        self.counts, self.mv, self.uv = counts, counts / 200, counts * 5
        self.n = np.arange(len(counts))
        self.s = self.n / 360
        self.jittered = self.s + np.random.default_rng(1).uniform(-7e-4, 7e-4, len(counts))
        self.csv = table("time (s),ECG (mV)", self.s.round(6), self.mv)

    def bare(self):
        return table("", self.mv), {"fs": 360, "units": "mV"}

    def bare_decimal_comma(self):
        return table("", self.mv).replace(".", ","), {"fs": 360, "units": "mV"}

    def adc_counts(self):
        return table("", self.counts + 1024), {"fs": 360, "gain": 200}

    def adc_24_bit_offset_binary(self):
        return table("ch1", 2**23 + 40 * self.counts), {"fs": 360, "gain": 8000}

    def thousands_marked(self):
        return table("ECG", [f'"{n:,}"' for n in self.counts + 1024]), {"fs": 360, "gain": 200}

    def seconds(self):
        return self.csv, {}

    def seconds_without_headings(self):
        return table("", self.s.round(4), self.mv), {"units": "mV"}

    def whole_milliseconds(self):
        return table("time_ms,ecg_uV", np.rint(1000 * self.s).astype(int), self.uv), {}

    def jittered_milliseconds(self):
        return table("t [ms],II [mV]", (1000 * self.jittered).round(3), self.mv), {}

    def jittered_microseconds(self):
        stamps = np.rint(1e6 * self.jittered).astype(int) + 6_034_140
        return table("timestamp,value", stamps, self.mv), {"units": "mV"}

    def epoch_seconds(self):
        return table("unix,volts", [f"{1.7e9 + s:.3f}" for s in self.s], self.mv / 1000), {}

    def clock_face(self):
        faces = [f"'{int(s // 60)}:{s % 60:06.3f}'" for s in self.s]
        top = "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'"
        return table(top, faces, self.mv, -self.mv), {}

    def sample_interval(self):
        return table("'sample interval','MLII'\n'0.00277778 sec','mV'", self.n, self.mv), {}

    def row_of_units(self):
        return table("Time,Channel 1\ns,µV", self.s.round(5), self.uv), {}

    def comments(self):
        return table("# Patient: Jane Doe\n# fs = 360 Hz\n# units: uV", self.uv), {}

    def comments_with_gain(self):
        return table("# rate: 360\n# gain: 200 adu/mV", self.counts), {}

    def numpy_savetxt(self):
        columns = ([f"{x:.18e}" for x in column] for column in (self.s, self.mv))
        return table("# time ecg_mV", *columns, between=" "), {}

    def pandas_index(self):
        return table(",0", self.n, self.mv), {"fs": 360, "units": "mV"}

    def aligned(self):
        columns = ([f"{x:12.5f}" for x in column] for column in (self.s, self.mv))
        return table("Elapsed time      MLII\n   (seconds)      (mV)", *columns, between=""), {}

    def watch(self):
        return table(WATCH, self.uv * 1.0), {}

    def watch_decimal_comma(self):
        top = WATCH.replace("Sample Rate", "Messrate").replace("Unit", "Einheit")
        return table(top, [f"{x:.3f}".replace(".", ",") for x in self.uv]), {}

    def watch_through_a_spreadsheet(self):
        return table(WATCH, self.uv, [""] * len(self.uv)).encode("cp1252"), {}

    def logger(self):
        columns = self.n % 16, self.n // 500 % 2, self.n * 0, self.counts + 512, [""] * len(self.n)
        return table("nSeq\tI1\tO1\tA2\t", *columns, between="\t"), {"fs": 360, "gain": 200}

    def logger_without_headings(self):
        columns = self.n % 256, self.n // 500 % 2, self.counts + 512
        return table("", *columns), {"fs": 360, "gain": 200}

    def serial_plotter(self):
        return table("fs=360", [f"ECG:{n + 512}" for n in self.counts]), {"gain": 200}

    def units_in_the_cells(self):
        return table("", [f"{s:.4f} s" for s in self.s], [f"{x} µV" for x in self.uv]), {}

    def title_and_empty_row(self):
        return table('Jane Doe, born 1970\n""', self.mv), {"fs": 360, "units": "mV"}

    def text_columns(self):
        notes = ['"rest, seated"' if n % 100 == 7 else "" for n in self.n]
        return table("id,note,time,ECG/mV", ["A7"] * len(notes), notes, self.s, self.mv), {}

    def semicolons_and_decimal_commas(self):
        return self.csv.replace(",", ";").replace(".", ","), {}

    def tabs_and_decimal_commas(self):
        return self.csv.replace(",", "\t").replace(".", ","), {}

    def spaces_and_decimal_commas(self):
        return self.csv.replace(",", " ").replace(".", ","), {}

    def quoted_decimal_commas(self):
        rows = self.csv.replace(",", '","').replace(".", ",").splitlines()
        return "".join(f'"{row}"\n' for row in rows), {}

    def typographic_minus(self):
        return self.csv.replace("-", "−").replace(",", ", "), {}

    def byte_order_mark_and_crlf(self):
        return self.csv.replace("\n", "\r\n").encode("utf-8-sig"), {}

    def carriage_returns(self):
        return self.csv.replace("\n", "\r"), {}

    def utf16(self):
        return table(WATCH, self.uv).encode("utf-16"), {}

    def utf16_unmarked(self):
        return self.csv.encode("utf-16-be"), {}

    def blank_lines(self):
        return "\n\n" + self.csv.replace("5\n", "5\n\n").replace("7\n", "7\n,\n") + "\n,\n", {}

    def doubled_line_ends(self):
        return table("mV", self.mv).replace("\n", "\r\r\n"), {"fs": 360}


TEXT_FORMS = [name for name in vars(_Forms) if not name.startswith("_")]


def as_text(form, counts):
    content, options = getattr(_Forms(counts), form)()
    return content.encode() if isinstance(content, str) else content, options
