"""The pages, in a real browser."""

import shutil
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
import wfdb

from ecgate.models.common.errors import InputError
from ecgate.recordings import ReadOptions, Recording, from_array, open_recording
from ecgate.recordings.source import Lead, Source
from ecgate.report import trace, write_report, write_score_page
from support import DATA
from support.made_up import FS, OFFSETS, analysis_of, millivolts

sync_api = pytest.importorskip("playwright.sync_api", reason="slow; ECGATE_SLOW=1 runs it")
expect, sync_playwright = sync_api.expect, sync_api.sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = "<script>alert(1)</script><img/src=x>"
PX_PER_MM = 96 / 25.4
PATIENCE_MS = 120_000

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (CHROMIUM or DATA), reason="chromium is not installed"),
]
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    assert CHROMIUM, "the full suite needs chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextmanager
def opened(browser, path):
    """The page, which all the while may not complain, ask for anything or run a user's text."""
    page = browser.new_page(viewport={"width": 1280, "height": 1000})
    page.set_default_timeout(PATIENCE_MS)
    trouble = []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("dialog", lambda dialog: (trouble.append("a dialog"), dialog.dismiss()))
    page.on("request", lambda asked: asked.url != path.as_uri() and trouble.append(asked.url))
    try:
        page.goto(path.as_uri())
        assert trouble == []
        page.wait_for_selector("body[data-ready]")
        yield page
    finally:
        page.close()
        assert trouble == []


def drawn(page, chart, name):
    """The x and y of every trace of this name."""
    script = """(chart, name) => ["x", "y"].map((axis) =>
        chart.data.filter((trace) => trace.name === name).flatMap((trace) => [...trace[axis]]))"""
    return np.array(page.locator(chart).evaluate(script, name), float)


def in_view(page):
    return page.evaluate("strip.layout.xaxis.range")


def go_to(page, time):
    page.fill("#time", time)
    page.press("#time", "Enter")
    expect(page.locator("#time")).to_have_value(f"{time}.0")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Of 0:10 to 5:00, where the reference lacks one beat, has one more, and calls a V normal."""
    folder = tmp_path_factory.mktemp("report")
    counts = np.rint(1000 * (millivolts(0, 300 * FS) - 300)).astype("<i2")
    counts[100 * FS : 101 * FS] = -32768
    counts.tofile(folder / "r.dat")
    (folder / "r.hea").write_text(
        f"r 1 {FS} {len(counts)}\nr.dat 16 1000(-300000) 0 0 0 0 0 {HOSTILE}"
    )
    labels = {second + 0.5: "V" if second % 10 == 5 else "N" for second in range(300)}
    labels |= {200: "N", 215.5: "N"}
    del labels[150.5]
    times = sorted(labels)
    symbols = [labels[time] for time in times]
    wfdb.wrann("r", "atr", (FS * np.array(times)).astype(int), symbols, write_dir=str(folder))
    recording = open_recording(folder / "r", ReadOptions(start=10))
    recording.name = HOSTILE
    write_report(analysis_of(recording, warnings=(HOSTILE,)), folder / "r.html", inner=(20, 4))
    return folder / "r.html"


@pytest.fixture(scope="module")
def shared_page(browser, report):
    with opened(browser, report) as page:
        yield page


@pytest.fixture
def page(shared_page):
    shared_page.click("#standard")
    expect(shared_page.locator("#speed")).to_have_text("25 mm/s")
    go_to(shared_page, "0:20")
    return shared_page


def test_the_ecg_and_its_marks_are_drawn_where_they_are(page):
    x, y = drawn(page, "#strip", "ECG")
    assert x[0] <= 20 < 32 <= x[-1]
    np.testing.assert_allclose(y, millivolts(round(x[0] * FS), round(x[-1] * FS) + 1), atol=0.003)
    x, y = drawn(page, "#strip", "T")
    assert set(np.rint(x * FS - FS // 2) % FS) == {OFFSETS[f"t_{p}"] for p in ("on", "peak", "off")}
    assert y.max() == pytest.approx(300.3, abs=0.003)
    assert set(drawn(page, "#strip", "V")[0] % 10) == {5.5}


def test_the_grid_is_of_millimetres_at_the_standard_scale(page):
    for axis in "xy":
        for lines, mm in ((f".{axis}grid:not(.minor)", 5), (f".{axis}grid", 1)):
            script = f"(lines) => lines.map((line) => line.getBoundingClientRect().{axis})"
            layers = ".gridlayer" if mm == 5 else ":is(.gridlayer, .minor-gridlayer)"
            places = np.unique(page.locator(f"#strip {layers} {lines}").evaluate_all(script))
            np.testing.assert_allclose(np.diff(places), mm * PX_PER_MM, atol=0.05)
    width = page.locator("#strip").bounding_box()["width"]
    assert np.ptp(in_view(page)) * 25 * PX_PER_MM == pytest.approx(width, abs=1)
    trace_height = page.locator("#strip .js-line").first.evaluate("(line) => line.getBBox().height")
    assert trace_height == pytest.approx(10 * PX_PER_MM, abs=0.5)


def test_it_zooms_by_button_and_by_wheel(page):
    before = in_view(page)
    page.click("#zoom-in")
    expect(page.locator("#speed")).to_have_text("50 mm/s")
    assert np.ptp(in_view(page)) == pytest.approx(np.ptp(before) / 2)
    assert np.mean(in_view(page)) == pytest.approx(np.mean(before))
    page.hover("#strip")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page.locator("#speed")).to_have_text("100 mm/s")
    page.click("#gain-up")
    expect(page.locator("#gain")).to_have_text("20 mm/mV")
    page.click("#whole")
    expect(page.locator("#zoom-out")).to_be_disabled()
    assert in_view(page)[0] == 10
    assert in_view(page)[1] >= 300


def test_it_pans_by_dragging_and_tells_a_beats_measures(page):
    box = page.locator("#strip").bounding_box()
    page.mouse.move(box["x"] + 5.5 * 25 * PX_PER_MM, box["y"] + 100)
    expect(page.locator("#readout")).to_contain_text("V at 0:25.500, not typical · RR 1000 ms")
    page.mouse.down()
    page.mouse.move(box["x"] + 1.5 * 25 * PX_PER_MM, box["y"] + 100, steps=3)
    page.mouse.up()
    expect(page.locator("#time")).to_have_value("0:24.0")


def test_invalid_samples_break_the_line(page):
    go_to(page, "1:35")
    x, y = drawn(page, "#strip", "ECG")
    np.testing.assert_array_equal(np.rint(x[np.isnan(y)] * FS), np.arange(100 * FS, 101 * FS))


def test_episodes_disagreements_and_trends_jump_to_their_strip(page):
    rows = page.locator("#differences button")
    assert rows.all_text_contents() == ["False beat2:30.5", "Missed beat3:20.0", "False V3:35.5"]
    for target, time in (
        ("#episodes button", 260),
        ("#differences button", 150.5),
        ("#trends", 150),
    ):
        go_to(page, "0:20")
        page.locator(target).first.click()
        expect(page.locator("#time")).not_to_have_value("0:20.0")
        assert in_view(page)[0] < time < in_view(page)[1]


def test_the_other_charts_hold_the_analysis(page):
    assert set(drawn(page, "#trends", "Rate")[1][1:]) == {60}
    assert np.nanmax(drawn(page, "#trends", "QTc")[1]) == 420
    assert np.nanmax(drawn(page, "#trends", "ST")[1]) == -15
    assert drawn(page, "#trends", "Homogeneity")[0].tolist() == [40, 100, 160, 220]
    x, y = drawn(page, "#average", "mean")
    assert (x[y.argmax()], y.max()) == pytest.approx((0, 1), abs=0.005)
    x, y = drawn(page, "#inner", "threshold")
    assert (x[0], x[-1]) == pytest.approx((20, 24), abs=0.01)
    assert y.max() > 0


def test_the_inner_signals_zoom_and_come_back(page):
    page.locator("#inner").scroll_into_view_if_needed()
    box = page.locator("#inner .nsewdrag").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 20
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + box["width"] / 4, y, steps=3)
    page.mouse.up()
    expect(page.locator("#inner")).to_contain_text("0:22.1")
    assert page.evaluate("inner.layout.xaxis.range") == pytest.approx([22, 23], abs=0.01)
    # Plotly counts clicks within 300 ms. With the clock stopped, a slow pair is a double click too.
    page.clock.set_fixed_time("2100-01-01")
    page.mouse.dblclick(x, y, delay=400)
    page.clock.set_system_time("2100-01-01")  # it runs again
    expect(page.locator("#inner")).to_contain_text("0:20.5")


def test_the_words(page):
    for selector in ("h1", "#lead", ".notice"):
        assert HOSTILE in page.inner_text(selector)
    assert page.locator("img").count() == 0
    assert "RTL simulated, equal to the golden model" in page.inner_text("#verdict")
    assert page.inner_text("main").count("not a medical device") == 1
    assert "normal (experimental)" in page.text_content("#trends")


def test_noise_and_supraventricular_beats_are_shown_as_such(browser, tmp_path):
    analysis = analysis_of(from_array(millivolts(0, 40 * FS), FS))
    beats = analysis.beats
    beats.loc[2, "aami"] = "S"
    beats.loc[beats["time_s"].between(6, 9), "readable"] = 0
    analysis.episodes.loc[0] = ("noise", 6, 9, None)
    analysis.episodes.loc[1] = ("atrial_fibrillation", 20, 38, None)
    write_report(analysis, tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        go_to(page, "0:00")
        assert drawn(page, "#strip", "S")[0].tolist() == [2.5]
        assert drawn(page, "#strip", "?")[0].tolist() == [6.5, 7.5, 8.5]
        for words in ("3 unreadable", "92.5", "48.6"):
            assert words in page.inner_text(".figures")
        assert "trial fibrillation" in page.inner_text("#episodes")


def test_a_day_is_written_in_little_memory_and_can_be_walked(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_DETAIL_S", 23.5 * 3600)
    lead = Lead(name="ECG", length=86_400 * FS, read=millivolts, fs=FS, unit="mV")
    analysis = analysis_of(Recording("day", Source(leads=[lead]), ReadOptions()), engine="model")
    tracemalloc.start()
    write_report(analysis, tmp_path / "day.html")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * lead.length  # the signal is never whole in memory
    with opened(browser, tmp_path / "day.html") as page:
        assert "no hardware was simulated" in page.inner_text("#verdict")
        page.click("#whole")
        expect(page.locator("#zoom-out")).to_be_disabled()
        x, y = drawn(page, "#strip", "ECG")
        assert len(x) < 5000
        assert (x[-1], y.min(), y.max()) == pytest.approx((86_400, 300, 301), rel=1e-3)
        page.click("#standard")
        go_to(page, "23:00:00")
        x, y = drawn(page, "#strip", "ECG")
        assert set(np.rint(x[y > 300.99] * FS) % FS) == {FS // 2}
        go_to(page, "23:50:00")
        assert 10 < len(drawn(page, "#strip", "ECG")[0]) < 100


@pytest.mark.parametrize(
    "signal", [np.zeros(1), np.full(200, np.nan)], ids=["one sample", "invalid"]
)
def test_a_recording_without_beats_and_an_engine_that_differed(browser, tmp_path, signal):
    analysis = analysis_of(from_array(signal, FS), mismatch="item 7 differs")
    write_report(analysis, tmp_path / "r.html", inner=(50, 10))
    with opened(browser, tmp_path / "r.html") as page:
        assert "differs from the golden model" in page.inner_text("#verdict")
        for words in ("item 7 differs", "No beat was marked typical", "lies outside"):
            assert words in page.inner_text("main")


def scores(kind):
    tally = {
        "tp": 98,
        "fn": 2,
        "fp": 0,
        "se": 98.0,
        "ppv": None,
        "missed_s": [310, 400],
        "false_s": [],
    }
    beats = {"qrs": tally, "veb": tally, "median_distance_ms": 2.8}
    waves = {"t_off": {"marks": 30, "found": 90.0, "mean_ms": -4.0, "sd_ms": 21.5, "ppv": None}}
    return {
        **{"format_version": 1, "kind": kind, "folder": "db", "annotator": "atr", "start_s": 300},
        **{"engine": None, "equals_model": None, "config": None, "failed": {"x": HOSTILE}},
        "total": beats if kind == "beats" else waves,
        "better_lead": waves,
        "records": [
            {"record": HOSTILE, "lead": HOSTILE, "mismatch": None, "points": waves, **beats}
        ],
    }


@pytest.mark.parametrize(
    ("kind", "figure", "name", "axis", "values"),
    [("beats", "98.00", "Missed beat", "x", [310, 400]), ("waves", "21.5", "T end", "y", [-4])],
)
def test_the_score_page(browser, tmp_path, kind, figure, name, axis, values):
    write_score_page(scores(kind), tmp_path / "score.html")
    with opened(browser, tmp_path / "score.html") as page:
        assert page.evaluate(f"[chart.data[0].name, chart.data[0].{axis}]") == [name, values]
        assert figure in page.inner_text("table")
        assert HOSTILE in page.locator("table").last.inner_text()
        assert kind == "waves" or HOSTILE in page.text_content("#chart")


def test_scores_of_another_version_are_refused(tmp_path):
    with pytest.raises(InputError, match="format_version 2"):
        write_score_page(scores("beats") | {"format_version": 2}, tmp_path / "score.html")
