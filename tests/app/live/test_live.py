"""``ecgate live``, on a simulated board and on a pseudo-terminal."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
import threading
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import serial
import wfdb
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ecgate.cli import main
from ecgate.live import greeting, ports
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Aami, Episode, Label, Tag
from ecgate.models.config import Config
from ecgate.models.link.design import BLOCKS_TAG, MICROCONTROLLER, OVERRIDDEN, Design
from ecgate.models.link.packets import encode_packet, frame
from ecgate.models.link.protocol import Status
from ecgate.sim.engine.board import SimulatedBoard
from support import DATA, needs_data
from support.stand_in import Noisy


@pytest.fixture(autouse=True)
def _write_nothing_into_the_clone(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("cwd"))


@pytest.fixture
def asking_once(monkeypatch):
    """For a script of several parts: a busy machine would ask again, and get the next too soon."""
    monkeypatch.setattr(greeting, "RETRY_S", greeting.PATIENCE_S)


class Script:
    """A board that says what it is told to, a part each time that the host has spoken."""

    def __init__(self, *parts):
        self._parts, self._line = list(parts), b""

    def write(self, line):
        self._line += self._parts.pop(0) if self._parts else b""

    def read(self):
        line, self._line = self._line[:1000], self._line[1000:]
        return line


@contextmanager
def terminal(board):
    """A pseudo-terminal with a board behind it: its name, and a function that unplugs it."""
    far, near = pty.openpty()
    tty.setraw(near)
    unplugged = threading.Event()

    def carry():
        waiting = b""
        os.set_blocking(far, False)
        while not unplugged.is_set():
            waiting = waiting or board.read()
            if select.select([far], [], [], 0 if waiting else 0.002)[0]:
                board.write(os.read(far, 4096))
            with suppress(BlockingIOError):
                waiting = waiting[os.write(far, waiting) :]
        os.close(far)

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield os.ttyname(near), unplugged.set
    finally:
        unplugged.set()
        thread.join()
        os.close(near)


def status_of(fs_hz=250, lsb_nv=2000, design=0):
    return [(Status.RATE_HZ, fs_hz), (Status.LSB_NV, lsb_nv), (Status.DESIGN, design)]


def packets(tokens, *, time=0, **board):
    """A status and some tokens, as a board sends them that has been running for a while."""
    frames = []
    for sequence, (tag, value) in enumerate([*status_of(**board), *tokens]):
        frames.append(encode_packet(tag, value, sequence, time))
        time += tag <= Tag.PAD
    return frames


def ramp(start, stop):
    return [(Tag.SAMPLE, value) for value in range(start, stop)]


def saved(out):
    (header,) = out.glob("live_*/live_*.hea")
    return str(header.with_suffix(""))


def test_the_record_keeps_time_across_damage_and_the_wrap(tmp_path, capsys):
    tokens = [*ramp(0, 200), (Tag.BEAT, 49), (Tag.LABEL, Label.N), *ramp(200, 325)]
    tokens += [(Tag.BEAT, 49), (Tag.LABEL, Label.V), (Tag.GAP, 7), (47, 1)]
    tokens += [(Tag.EPISODE_AGE, 25), (Tag.EPISODE_START, Episode.V_RUN)]
    tokens += [(Tag.HOMOGENEITY, 8192), (Tag.MINUTE, 60), (Status.LOST_SAMPLES, 4)]
    frames = packets([*tokens, *ramp(326, 600)], time=65_530)
    line = b"\x33\x44\0" + b"".join(frames[:7]) + b"\x07junk\0" + b"".join(frames[13:])
    with terminal(Script(line)) as (port, _):
        assert main(["live", port, "--duration", "2", "--out", str(tmp_path)]) == 0

    expected = np.arange(500) * 0.002
    expected[4:10] = expected[325] = np.nan
    record = wfdb.rdrecord(saved(tmp_path))
    np.testing.assert_allclose(record.p_signal[:, 0], expected)
    digital = wfdb.rdrecord(saved(tmp_path), physical=False)
    assert record.fs == 250
    assert record.checksum[0] % 65536 == digital.calc_checksum()[0] % 65536
    beats = wfdb.rdann(saved(tmp_path), "ecg")
    assert (beats.sample.tolist(), beats.symbol) == ([150, 275, 300], ["N", "V", "+"])
    out, err = capsys.readouterr()
    for text in ("1.10 s  V  RR   500 ms  120 bpm", "1.20 s  v_run begins", "homogeneity 0.2500"):
        assert text in out
    assert "6 packets did not arrive, and 1 frames were damaged" in err
    assert "dropped 4 samples" in err


def watch(out, board, *words, status=0):
    """The summary and the three tables."""
    with terminal(board) as (port, _):
        assert main(["live", port, "--out", str(out), *words]) == status
    (folder,) = out.iterdir()
    tables = (pd.read_csv(folder / f"{name}.csv") for name in ("beats", "episodes", "minutes"))
    return json.loads((folder / "summary.json").read_text()), *tables


def test_watching_ends_with_the_tables_and_the_report_of_run(tmp_path, capsys):
    def beat(kind, qt_ms):
        return [(Tag.BEAT, 49), (Tag.LABEL, Label.N), (Tag.AAMI, kind), (Tag.QT_MS, qt_ms)]

    def episode(tag, kind, *peak):
        return [(Tag.EPISODE_AGE, 49), *((Tag.EPISODE_PEAK, value) for value in peak), (tag, kind)]

    tokens = [(Tag.QT_MS, 1), *ramp(0, 10), *beat(Aami.N, 2), *ramp(10, 300), *beat(Aami.N, 400)]
    tokens += [*ramp(300, 500), *beat(Aami.S, 390), *episode(Tag.EPISODE_STOP, Episode.V_RUN, 7)]
    tokens += [*ramp(500, 750), *beat(Aami.N, 3)]
    lost = len(tokens) - 4
    tokens += [*ramp(750, 1000), *beat(Aami.N, 410), (Tag.HOMOGENEITY, 8192)]
    tokens += [(Tag.HOMOGENEITY_LOW, 0), (Tag.MINUTE, 60), *episode(Tag.EPISODE_START, 31)]
    tokens += [*ramp(1000, 1050), *episode(Tag.EPISODE_START, Episode.NOISE)]
    tokens += [*ramp(1050, 1200), *beat(Aami.N, 4), *ramp(1200, 1300)]
    frames = packets(tokens, time=14_000)
    del frames[3 + lost]
    summary, beats, episodes, minutes = watch(tmp_path, Script(b"".join(frames)), "--duration", "5")

    assert (summary["engine"], summary["equals_model"], summary["duration_s"]) == ("board", None, 5)
    assert "already running" in summary["warnings"][-2]
    assert "1 packets did not arrive" in summary["warnings"][-1]
    assert beats[["sample", "aami", "rr_ms", "qt_ms"]].fillna(0).to_numpy().tolist() == [
        [250, "N", 0, 400],
        [450, "S", 800, 390],
        [950, "N", 0, 410],
        [1150, "N", 800, 0],
    ]
    assert episodes.fillna(0).to_numpy().tolist() == [["v_run", 0, 1.8, 7], ["noise", 4, 4.996, 0]]
    assert minutes[["start_s", "homogeneity"]].to_numpy().tolist() == [[-56, 0.25]]
    page = next(tmp_path.glob("*/report.html")).read_text()
    assert "From a board, and not compared" in page
    out = capsys.readouterr().out
    for text in ("1.80 s  S  RR   800 ms", "4.00 s  noise begins", "4.60 s  N  unreadable\n"):
        assert text in out


def with_rhythm(tokens):
    """A board whose status says that it holds today's default monitor."""
    design = Design(config=Config())
    frames = packets([(BLOCKS_TAG, design.blocks_word), *tokens], design=design.word)
    return Script(b"".join(frames))


def second(verdict=None, *more):
    """A second with a beat, and what the board says at its end."""
    beat = [(Tag.BEAT, 49), (Tag.LABEL, Label.N), (Tag.TYPICAL, 1), (Tag.QT_MS, 400)]
    return [*ramp(0, 200), *beat, *ramp(200, 250), *([(verdict, 0)] if verdict else []), *more]


@pytest.mark.parametrize("kind", ["noise", "ventricular_fibrillation"])
def test_a_board_that_is_joined_in_an_unreadable_stretch_gives_no_rate(tmp_path, capsys, kind):
    """The stretch gets its true name only if it ends while we watch."""
    stop = [(Tag.EPISODE_AGE, 0), (Tag.EPISODE_STOP, Episode.VENTRICULAR_FIBRILLATION)]
    tokens = [*second(Tag.UNREADABLE) * 4, *stop * (kind != "noise"), *ramp(0, 200)]
    board = with_rhythm(tokens)
    summary, beats, episodes, _ = watch(tmp_path, board, "--duration", "4.4", "--no-report")
    assert episodes[["kind", "start_s"]].to_numpy().tolist() == [[kind, 0]]
    assert list(beats["readable"]) == [0] * 4
    assert summary["heart_rate_bpm"] is summary["medians"]["qt_ms"] is None
    assert " bpm" not in capsys.readouterr().out


def test_noise_whose_stop_was_lost_ends_with_the_next_verdict(tmp_path, capsys):
    start = [(Tag.EPISODE_AGE, 249), (Tag.EPISODE_START, Episode.NOISE)]
    tokens = [*second(Tag.READABLE, *start), *second(Tag.UNREADABLE), *second(Tag.READABLE) * 4]
    _, beats, *_ = watch(tmp_path, with_rhythm(tokens), "--duration", "5.5", "--no-report")
    assert list(beats["readable"]) == [0, 0, 0, 1, 1]
    assert "4.60 s  N  RR  1000 ms   60 bpm" in capsys.readouterr().out


@pytest.mark.parametrize("kind", [Episode.NOISE, Episode.NO_SIGNAL])
def test_no_rate_is_shown_across_a_stretch_without_an_ecg(tmp_path, capsys, kind):
    edges = [[(Tag.EPISODE_AGE, 0), (tag, kind)] for tag in (Tag.EPISODE_START, Tag.EPISODE_STOP)]
    tokens = [*second() * 2, *edges[0], *ramp(0, 750), *edges[1], *second() * 3]
    watch(tmp_path, Script(b"".join(packets(tokens))), "--duration", "7", "--no-report")
    assert "5.60 s  N\n     6.60 s  N  RR  1000 ms   60 bpm" in capsys.readouterr().out


@pytest.mark.usefixtures("asking_once")
def test_after_a_restart_no_episode_can_have_been_missed(tmp_path, capsys):
    afresh = [encode_packet(Status.RESTART, 0, 255, 0), *packets(ramp(0, 300))]
    board = Script(b"".join(packets([], time=9000)), b"".join(afresh))
    summary, *_ = watch(tmp_path, board, "--restart", "--duration", "1", "--no-report")
    assert not any("already running" in warning for warning in summary["warnings"])
    assert "the board runs conditioning, filterbank, gate," in capsys.readouterr().out


def test_a_flag_on_the_st_level_is_shown_and_kept(tmp_path, capsys):
    tokens = [*ramp(0, 300), (Tag.EPISODE_AGE, 49), (Tag.EPISODE_START, Episode.ST_LOW)]
    tokens += [*ramp(300, 550), (Tag.EPISODE_AGE, 49), (Tag.EPISODE_PEAK, -80)]
    tokens += [(Tag.EPISODE_STOP, Episode.ST_LOW), *ramp(550, 800)]
    episodes = watch(tmp_path, Script(b"".join(packets(tokens))), "--duration", "3")[2]
    assert episodes.to_numpy().tolist() == [["st_low", 1, 2, -80]]
    assert "1.00 s  st_low begins" in capsys.readouterr().out


def old_and_fresh():
    """Two seconds that a bridge kept from a minute ago, and what the board sends now."""
    old = packets([(Tag.SAMPLE, -1)] * 500, time=100)
    return b"".join(old), packets([*ramp(0, 50), *ramp(50, 1000)], time=15_100)


def test_old_bytes_that_wait_in_the_bridge_are_not_recorded(tmp_path, monkeypatch):
    old, fresh = old_and_fresh()
    board = Script(b"".join(fresh))
    flush = serial.Serial._reset_input_buffer

    def flush_and_let_the_bridge_deliver(port):
        flush(port)
        board._line = old

    monkeypatch.setattr(serial.Serial, "_reset_input_buffer", flush_and_let_the_bridge_deliver)
    monkeypatch.setattr(ports, "_DRAIN_S", 1)  # for a busy machine
    with terminal(board) as (port, _):
        assert main(["live", port, "--duration", "1", "--no-report", "--out", str(tmp_path)]) == 0
    np.testing.assert_allclose(
        wfdb.rdrecord(saved(tmp_path)).p_signal[:, 0], np.arange(250) * 0.002
    )


@pytest.mark.usefixtures("asking_once")
@pytest.mark.parametrize("most_bytes", [1, 37, 4096])
def test_nor_are_those_that_come_late(tmp_path, capsys, monkeypatch, most_bytes):
    """Fresh samples go with them if one read held both, so the record may begin at any of 50."""
    read = serial.Serial.read
    monkeypatch.setattr(serial.Serial, "read", lambda port, size: read(port, min(size, most_bytes)))
    old, _ = old_and_fresh()
    fresh = packets([*ramp(0, 50), *status_of(), *ramp(50, 1000)], time=15_100)
    board = Script(old + b"".join(fresh[3:53]), b"".join(fresh[53:]))
    watch(tmp_path, board, "--duration", "3", "--no-report")
    values = np.rint(wfdb.rdrecord(saved(tmp_path)).p_signal[:, 0] / 0.002)
    assert 1 <= values[0] <= (1 if most_bytes == 1 else 50)
    np.testing.assert_array_equal(values, values[0] + np.arange(750))
    err = capsys.readouterr().err
    assert "waiting in the USB bridge" in err
    assert "did not arrive" not in err


def test_a_recording_that_is_mostly_lost_fails_and_keeps_to_its_duration(tmp_path, capsys):
    frames = packets(ramp(0, 400))
    board = Script(b"".join(frames[:53] + frames[290:]))
    summary, *_ = watch(tmp_path, board, "--duration", "1", "--no-report", status=1)
    assert summary["duration_s"] == 1
    assert "most of the samples did not arrive" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (
            ["could not open port 'COM4': PermissionError(13, 'Zugriff verweigert', None, 5)"],
            "using",
        ),
        (["could not open port 'COM4': FileNotFoundError(2, 'Not found.', None, 2)"], "No such"),
        (["Cannot configure port, something went wrong. OSError(22, '', None, 87)"], "that rate"),
        ([16, "could not open port COM4: [Errno 16] Device or resource busy"], "using"),
        ([13, "could not open port COM4: [Errno 13] Permission denied"], "dialout"),
    ],
)
def test_why_a_port_cannot_be_opened_is_told_on_every_system(error, cause, monkeypatch):
    def refuse(*_, **__):
        raise serial.SerialException(*error)

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(InputError, match=cause):
        ports.SerialPort("COM4", 115_200)


def plug_in(monkeypatch, *devices):
    def described(device, vid, pid, location=None, serial_number=None):
        port = ListPortInfo(device, skip_link_detection=True)
        port.vid, port.pid, port.location, port.serial_number = vid, pid, location, serial_number
        return port

    monkeypatch.setattr(list_ports, "comports", lambda: [described(*d) for d in devices])


TWO_CHANNELS = [("usb9", 0x403, 0x6010, "1-2:1.0"), ("usb10", 0x403, 0x6010, "1-2:1.1")]
MODEM, BUILT_IN = ("acm0", 0x1234, 1, "1-3:1.0"), ("s0", None, None)


@pytest.mark.parametrize(
    ("devices", "found"),
    [
        ([*TWO_CHANNELS, MODEM, BUILT_IN], "usb10"),
        ([("COM9", 0x403, 0x6010, None, "X1A"), ("COM3", 0x403, 0x6010, None, "X1B")], "COM3"),
        ([MODEM, BUILT_IN], "acm0"),
        ([*TWO_CHANNELS, ("usb11", 0x403, 0x6015, "1-4")], None),
        ([*TWO_CHANNELS, ("usb11", 0x403, 0x6010, "1-4:1.1")], None),
        ([BUILT_IN], None),
    ],
)
def test_the_port_is_found_when_there_is_only_one_board(devices, found, monkeypatch):
    plug_in(monkeypatch, *devices)
    if found:
        assert ports.only_board() == found
    else:
        with pytest.raises(InputError, match="name the PORT"):
            ports.only_board()


def test_and_live_then_needs_no_port(tmp_path, monkeypatch):
    with terminal(Script(b"".join(packets(ramp(0, 300))))) as (port, _):
        plug_in(monkeypatch, (port, 0x403, 0x6015))
        assert main(["live", "--duration", "1", "--no-report", "--out", str(tmp_path)]) == 0
    assert wfdb.rdheader(saved(tmp_path)).sig_len == 250


def test_the_microcontrollers_rate_and_scale_and_a_restart(tmp_path, capsys):
    board = {"fs_hz": 128, "lsb_nv": 800, "design": MICROCONTROLLER}
    again = [encode_packet(Status.RESTART, 0, 255, 0), *packets(ramp(50, 200), **board)]
    with terminal(Script(b"".join(packets(ramp(0, 50), time=9, **board) + again))) as (port, _):
        assert main(["live", port, "--duration", "1", "--out", str(tmp_path)]) == 0
    record = wfdb.rdrecord(saved(tmp_path))
    np.testing.assert_allclose(record.p_signal[:, 0], np.arange(128) * 0.0008)
    assert record.fs == 128
    assert "the board restarted" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("ending", "status"),
    [("unplug", 1), (signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)],
)
def test_the_record_survives_any_ending(tmp_path, ending, status):
    line = b"".join(packets([*ramp(0, 300), (Tag.BEAT, 60), *ramp(300, 310)]))
    with terminal(Script(line)) as (port, unplug):
        command = [sys.executable, "-m", "ecgate", "live", port, "--out", str(tmp_path)]
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            assert "recording" in process.stdout.readline()
            assert "0.96 s  Q" in process.stdout.readline()
            unplug() if ending == "unplug" else process.send_signal(ending)
            _, err = process.communicate()
    assert process.returncode == status
    assert ("is its cable in" in err) if ending == "unplug" else not err
    millivolts = wfdb.rdrecord(saved(tmp_path)).p_signal[:, 0]
    np.testing.assert_allclose(millivolts[:300], np.arange(300) * 0.002)
    if ending != signal.SIGKILL:
        assert wfdb.rdann(saved(tmp_path), "ecg").sample.tolist() == [239]


@pytest.mark.parametrize(
    ("line", "words", "message"),
    [
        (b"", [], "does not answer"),
        (frame(bytes([0x80, 1, 2, 3])), [], "speaks version 2"),
        (b"".join(packets([], fs_hz=0)), [], "rate or its scale as 0"),
        (b"".join(packets([])), ["--detector", "burst"], "holds the detector filterbank"),
        (b"".join(packets([], design=MICROCONTROLLER)), ["--replay"], "takes no replay"),
        (b"".join(packets([], design=MICROCONTROLLER)), ["--restart"], "reset button"),
        (b"", ["--duration", "0"], "must be positive"),
        (b"", ["--replay", "gone"], "gone: there is no such file"),
        (b"".join(packets([], design=OVERRIDDEN)), ["--replay"], "--weights"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_board_that_cannot_serve_is_refused(tmp_path, capsys, monkeypatch, line, words, message):
    if message in ("does not answer", "speaks version 2"):
        monkeypatch.setattr(greeting, "PATIENCE_S", 1)
    with terminal(Script(line)) as (port, _):
        assert main(["live", port, "--out", str(tmp_path), *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_sim_is_not_taken_for_a_recording(capsys):
    assert main(["live", "--replay", "sim"]) == 2
    assert "PORT comes first" in capsys.readouterr().err


def test_a_port_that_is_not_there_or_is_a_file_is_refused(tmp_path, capsys):
    (tmp_path / "file").write_text("kept")
    for name, cause in (("nothing", "No such file"), ("file", "no serial port")):
        assert main(["live", str(tmp_path / name)]) == 2
        assert cause in capsys.readouterr().err
    assert (tmp_path / "file").read_text() == "kept"


@pytest.mark.parametrize(
    "design",
    [
        Design(),
        Design(config=Config(detector="burst"), front_end="ternary"),
        Design(config=Config(preset="published", without=("gate", "homogeneity")), selectable=True),
        Design(config=Config(detector="pantompkins", mains_hz=50), front_end="none"),
    ],
)
def test_a_design_comes_back_from_its_word(design):
    assert Design.from_word(design.word, design.blocks_word) == design


def test_the_simulated_board_hears_the_demo_on_its_modulator_pin(tmp_path, capsys):
    assert main(["live", "sim", "--duration", "8", "--out", str(tmp_path)]) == 0
    assert wfdb.rdheader(saved(tmp_path)).sig_len == pytest.approx(2000, abs=15)
    assert 10 <= len(wfdb.rdann(saved(tmp_path), "ecg").sample) <= 15
    assert capsys.readouterr().err.count("dropped") == 0


def test_a_minute_of_record_208_through_the_uart_pins_equals_the_model(capsys):
    assert main(["live", "sim", "--replay", "--duration", "61"]) == 0
    assert "demo: the board equals the model (61.0 s" in capsys.readouterr().out
    assert main(["run", "--engine", "model", "--no-report", "--duration", "61"]) == 0
    for name in ("beats.csv", "episodes.csv", "minutes.csv"):
        (replayed,) = Path().glob(f"out/live_*/{name}")
        assert replayed.read_text() == Path("out/demo", name).read_text()


@needs_data
def test_and_so_it_does_over_a_serial_line_that_damages_bytes_on_the_way_in(capsys):
    with terminal(Noisy(SimulatedBoard(Design()), there=5000)) as (port, _):
        assert main(["live", port, "--replay", str(DATA / "mitdb/208"), "--duration", "60"]) == 0
    out, err = capsys.readouterr()
    assert "208: the board equals the model (60.0 s" in out
    assert "samples were sent again" in err


def test_damage_on_the_way_back_fails_a_replay(capsys):
    with terminal(Noisy(SimulatedBoard(Design()), back=3000)) as (port, _):
        assert main(["live", port, "--replay", "--duration", "8"]) == 1
    assert "lost on the way back" in capsys.readouterr().err


@pytest.mark.slow
def test_a_board_with_every_detector_runs_the_one_that_is_asked_for(capsys):
    with terminal(SimulatedBoard(Design(selectable=True))) as (port, _):
        for detector in ("burst", "pantompkins", "filterbank"):
            words = ["--replay", "--duration", "8", "--detector", detector]
            assert main(["live", port, *words]) == 0
            assert f"conditioning, {detector}," in capsys.readouterr().out


@pytest.mark.slow
def test_a_ternary_board_replays_its_wires(capsys):
    assert main(["live", "sim", "--input", "ternary", "--replay", "--duration", "5"]) == 0
    assert "ternary, rhythm, episodes" in capsys.readouterr().out
