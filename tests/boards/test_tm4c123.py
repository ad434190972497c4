import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ecgate.analysis.minutes import minutes_table
from ecgate.boards.tm4c123 import build
from ecgate.boards.tm4c123.emulator import Emulator
from ecgate.boards.tm4c123.engine import FirmwareEngine
from ecgate.boards.tm4c123.peripherals import FirmwareFault
from ecgate.cli import main
from ecgate.models.acquire.analog.board import INPUT_HZ, AnalogBoard, AnalogBoardParams
from ecgate.models.common.errors import MissingToolError
from ecgate.models.common.formats import TOKEN, Tag
from ecgate.models.homogeneity.chain import CodeModel, HomogeneityModel
from ecgate.models.link.design import MICROCONTROLLER
from ecgate.models.link.packets import Decoder, Status, encode_packet
from support import assert_same, conditioned, demo_mv, full_scale, in_pieces, needs_data, record_mv
from support.windows import (
    DEFAULT,
    DIRECT,
    EXTREME_WEIGHTS,
    as_codes,
    as_tokens,
    ecg_with_gaps,
    findings,
    hard_codes,
    tone,
)

pytestmark = pytest.mark.slow  # zig and unicorn are not among the quick tests' packages

SOURCES = Path(build.__file__).parent


def image(params=DEFAULT, sources=SOURCES):
    return (build.compile_image(params, sources) / build.BINARY).read_bytes()


def sent_for(conversions, chip):
    return chip.feed(conversions) + chip.finish()


def assert_equals_the_model(params, samples):
    engine = FirmwareEngine(params)
    got = np.concatenate([in_pieces(engine, samples), engine.finish()])
    assert Tag.CLASS in got["tag"]
    assert_same(got, findings(HomogeneityModel(params).feed(as_tokens(samples))))


def test_equals_the_model_on_ecg_gaps_and_full_scale():
    assert_equals_the_model(DEFAULT, np.concatenate([ecg_with_gaps(60), full_scale(15000)]))


def test_equals_the_model_with_another_lag_window_and_weights():
    assert_equals_the_model(DIRECT, hard_codes(DIRECT))


@needs_data
@pytest.mark.parametrize("name", ["nsrdb/16265", "qtdb/sel35"])
def test_equals_the_model_on_records(name):
    assert_equals_the_model(DEFAULT, conditioned(record_mv(name, 180)))


def test_minutes_csv_is_the_same_from_all_three_engines(tmp_path):
    tables = set()
    for engine in ("model", "rtl", "firmware"):
        words = ["run", "--duration", "60", "--engine", engine, "--no-report"]
        assert main([*words, "--out", str(tmp_path / engine)]) == 0
        tables.add((tmp_path / engine / "demo/minutes.csv").read_text())
    assert len(tables) == 1
    assert tables.pop().count("(experimental)") == 1


def test_behind_the_analog_board_it_sends_the_signal_and_the_same_h_as_the_digital_chain():
    ecg = demo_mv(61, fs_hz=INPUT_HZ)
    electrodes = ecg + 250 + tone(60, 2, 61, INPUT_HZ)
    electrodes[-INPUT_HZ // 2 :] = np.nan
    conversions = AnalogBoard(AnalogBoardParams()).feed(electrodes)
    packets = Decoder().feed(sent_for(conversions, Emulator(image())))
    tokens = np.array([p[:2] for p in packets if p.tag < Status.RESTART], TOKEN)

    conversions["value"] -= 2048
    assert_same(tokens[tokens["tag"] <= Tag.GAP], as_tokens(conversions))
    assert_same(findings(tokens), CodeModel(DEFAULT).feed(conversions))
    digital = HomogeneityModel(DEFAULT).feed(as_tokens(conditioned(demo_mv(60))))
    assert minutes_table(tokens)["homogeneity"].tolist() == pytest.approx(
        minutes_table(digital)["homogeneity"].tolist(), rel=0.05
    )


def analog_run(folder, millivolts, *words):
    """The summary and each window's H, for a recording at 500 Hz."""
    np.save(path := folder / "in.npy", millivolts)
    options = ["--fs", "500", "--units", "mV", "--engine", "firmware", "--out", str(folder)]
    assert main(["run", str(path), *options, "--set", "homogeneity.window_s=4", *words]) == 0
    summary = json.loads((folder / "in/summary.json").read_text())
    assert summary["equals_model"]
    return summary, pd.read_csv(folder / "in/minutes.csv")["homogeneity"].to_numpy()


def test_the_command_plays_the_whole_instrument(tmp_path):
    ecg = demo_mv(12, fs_hz=500)
    ecg[2200:3900] = np.nan
    summary, digital = analog_run(tmp_path, ecg)
    assert "analog_board" not in summary
    summary, analog = analog_run(tmp_path, ecg + 200, "--analog", "--mains", "50")
    assert summary["analog_board"]["mains_hz"] == 50
    assert list(np.isnan(analog)) == [False, True, False]
    assert analog == pytest.approx(digital, rel=0.1, nan_ok=True)


def test_only_the_analog_board_lets_107_hz_alias_into_the_band(tmp_path):
    noise = tone(107, 0.2, 8, 500)
    assert analog_run(tmp_path, noise)[1][1] > 0.7
    assert analog_run(tmp_path, noise, "--analog")[1][1] < 0.1


@pytest.mark.parametrize(
    ("words", "remedy"),
    [([], "add --engine firmware"), (["--engine=firmware", "--input=bitstream"], "leave out")],
)
def test_the_analog_board_stands_only_before_the_firmware(words, remedy, tmp_path, capsys):
    assert main(["run", "--analog", *words, "--out", str(tmp_path)]) == 2
    assert remedy in capsys.readouterr().err


def test_its_bytes_are_the_protocols():
    status = [
        (Status.RATE_HZ, 128),
        (Status.LSB_NV, 4000),
        (Status.DESIGN, MICROCONTROLLER),
        (Status.LOST_SAMPLES, 0),
        (Status.LOST_TOKENS, 0),
    ]
    packets = [
        *((tag, value, 0) for tag, value in [(Status.RESTART, 0), *status]),
        *((Tag.SAMPLE, 16 * n - 2048, n) for n in range(256)),
        *((tag, value, 256) for tag, value in status),
    ]
    expected = [encode_packet(tag, value, n, time) for n, (tag, value, time) in enumerate(packets)]
    assert sent_for(as_codes(np.arange(256) * 16), Emulator(image())) == b"\0" + b"".join(expected)


def test_instructions_and_stack_are_as_the_docs_say():
    chip = Emulator(image(), count_instructions=True)
    sent_for(as_codes(2048 + tone(21, 50, 2)), chip)
    before = chip.instructions
    sent_for(as_codes(2048 + tone(21, 50, 2)), chip)
    assert 1000 < (chip.instructions - before) / 256 < 1300

    chip = Emulator(image(DIRECT))
    sent_for(as_codes(2048 + tone(21, 50, 5)), chip)
    assert 32 < chip.stack_bytes < 256


def test_build_writes_an_image_within_the_budget(tmp_path):
    assert main(["build", "tm4c123", "--out", str(tmp_path)]) == 0
    folder = tmp_path / "tm4c123"
    facts = json.loads((folder / "build.json").read_text())
    binary = (folder / facts["image"]).read_bytes()
    assert binary == image()
    assert (folder / facts["elf"]).read_bytes().startswith(b"\x7fELF")
    assert facts["flash_bytes"] == len(binary) <= 8192
    stack_bytes = int.from_bytes(binary[:4], "little") - build.SRAM_START
    assert stack_bytes + 4 * DEFAULT.taps + 256 < facts["sram_bytes"] <= 4096


def test_build_takes_the_weights_of_a_file(tmp_path):
    (tmp_path / "w.json").write_text(EXTREME_WEIGHTS.to_json({}))
    words = ["build", "tm4c123", "--weights", str(tmp_path / "w.json"), "--out", str(tmp_path)]
    assert main(words) == 0
    stored = np.array(EXTREME_WEIGHTS.hidden_weights, "<i2").tobytes()
    assert stored in (tmp_path / "tm4c123/firmware.bin").read_bytes()
    assert stored not in image()


def test_program_runs_a_loader_or_names_the_missing_ones(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingToolError, match="lm4flash nor openocd"):
        build.program(tmp_path)
    (tmp_path / "lm4flash").write_text('#!/bin/sh\necho "$@" > flashed\n')
    os.chmod(tmp_path / "lm4flash", 0o755)
    build.program(tmp_path)
    assert (tmp_path / "flashed").read_text() == "-v firmware.bin\n"


@pytest.mark.parametrize("package", ["ziglang", "unicorn"])
def test_a_missing_extra_is_named_with_the_remedy(package, monkeypatch):
    monkeypatch.delenv("UV", raising=False)
    monkeypatch.setattr(build, "find_spec", lambda name: None if name == package else name)
    with pytest.raises(MissingToolError, match=rf"{package}.*--extra firmware"):
        FirmwareEngine(DEFAULT)


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ("open_gate(&SYSCTL_RCGCUART, &SYSCTL_PRUART, UNIT_0);", "", "UART0 before its clock"),
        ("while (!(SYSCTL_PRADC & UNIT_0)) {}", "", "ADC0 before its clock"),
        ("CLOCK_HZ 20000000u", "CLOCK_HZ 40000000u", "SYSCTL#04"),
        ("SYSCTL_SRADC = UNIT_0;", "", "ADC#14"),
        ("GPIOE_DEN |= LEAD_OFF_PIN;", "GPIOE_DEN |= LEAD_OFF_PIN | SIGNAL_PIN;", "ADC#13"),
        ("while ((*ready & units) != units) {}", "(void)ready;", "GPIOA before its clock"),
        ("while (!(SYSCTL_RIS & RIS_MOSCPUPRIS)) {}", "", "crystal before it ran"),
        ("while (!(SYSCTL_PLLSTAT & PLLSTAT_LOCK)) {}", "", "PLL before it locked"),
        ("SYSCTL_RCC2 &= ~RCC2_BYPASS2;", "", "internal oscillator"),
        ("CLOCK_HZ / RATE_HZ - 1", "CLOCK_HZ / RATE_HZ", r"samples at 127\.9992 Hz"),
        ("CTL_TAOTE | CTL_TAEN", "CTL_TAEN", "without its trigger"),
        ("ADC0_EMUX = EMUX_EM3_TIMER;", "", "did not let the timer trigger"),
        ("GPIOE_AMSEL |= SIGNAL_PIN;", "", "PE3 an analog input"),
        (" | BIT(IRQ_ADC0SS3)", "", "left a conversion unread"),
        ("ADC0_ISC = SEQUENCER_3;", "", "did not clear the ADC's interrupt"),
        ("UART0_FBRD = divisor % 64;", "UART0_IBRD = 10;", "sends at 125000 baud"),
        ("GPIOA_DEN |= TX_PIN;", "", "before giving it PA1"),
        ("CTL_UARTEN | CTL_TXE", "CTL_TXE", "before enabling it"),
        ("UART0_FR & FR_TXFE", "UART0_FR | 1 | (uint32_t)lost", "overflowed the UART's FIFO"),
        ("UART0_CTL = 0;", "REGISTER(0x4000C034) = 0;", "0x4000c034 in UART0"),
        ("UART0_CTL = 0;", "REGISTER(0x4000D030) = 0;", "faulted near"),
        ("wfi; cpsie i", "cpsie i", "does not sleep"),
    ],
    ids=lambda text: text[:24],
)
def test_the_emulator_refuses_a_broken_firmware(tmp_path, right, wrong, fault):
    sources = shutil.copytree(SOURCES, tmp_path / "sources")
    text = (sources / "board.c").read_text()
    assert text.count(right) == 1
    (sources / "board.c").write_text(text.replace(right, wrong))
    with pytest.raises(FirmwareFault, match=fault):
        Emulator(image(sources=sources)).feed(as_codes([2048] * 4))
