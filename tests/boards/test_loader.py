"""``--program`` believes what the loader says, and not its exit status."""

import os

import pytest

from ecgate.boards.fpga import program
from ecgate.boards.targets import TARGETS
from ecgate.boards.tm4c123 import build as firmware
from ecgate.models.common.errors import BuildError

WRITTEN = "Erasing: [==] 100.00%\\nDone\\nWriting: [==] 100.00%\\nDone\\n"
VERIFIED = WRITTEN + "Verifying write (May take time)\\nDone\\n"
NO_SERIAL_NUMBER = "Can't read iSerialNumber field from FTDI: considered as empty string\\n"


def stand_in(loader, says, status):
    loader.write_text(f'#!/bin/sh\necho "$@" > arguments\nprintf "%b" "{says}"\nexit {status}\n')
    loader.chmod(0o755)


def load(folder, monkeypatch, board, says, status=0):
    stand_in(folder / "openFPGALoader", says, status)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    program(TARGETS[board], folder / "image")


@pytest.mark.parametrize(
    ("board", "says"),
    [
        ("icebreaker", VERIFIED + "Wait for CDONE DONE"),
        ("icebreaker", NO_SERIAL_NUMBER + VERIFIED + "Wait for CDONE DONE"),
        ("ulx3s", VERIFIED + "Refresh: DONE"),
        ("tangnano9k", "displayReadReg 00004421\\n\\tCRC Error\\n" + VERIFIED),  # an outer flash
        ("tangnano9k", WRITTEN + "writing verification not supported\\nCRC check: Success"),
    ],
)
def test_the_loader_verifies_and_is_heard(board, says, tmp_path, monkeypatch, capsys):
    load(tmp_path, monkeypatch, board, says)
    assert (tmp_path / "arguments").read_text().endswith("--write-flash image --verify\n")
    assert "Writing: [==] 100.00%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("board", "says", "status", "cause"),
    [
        ("tangnano9k", WRITTEN + "CRC check : FAIL", 0, "CRC check : FAIL"),
        ("tangnano9k", "Erase SRAM DONE", 0, "without “CRC check: Success”"),
        ("icebreaker", VERIFIED + "Wait for CDONE \\033[31mFAIL\\033[0m", 0, "CDONE FAIL"),
        ("icebreaker", WRITTEN + "Verification failed at 4096\\nWait for CDONE DONE", 0, "at 4096"),
        ("icebreaker", "Error: block protection is set\\nWait for CDONE DONE", 0, "protection"),
        ("icebreaker", NO_SERIAL_NUMBER + "Wait for CDONE FAIL", 0, "CDONE FAIL"),
        ("ulx3s", "unable to open ftdi device: -3 (device not found)", 1, "device not found"),
        ("ulx3s", "", 3, "exit status 3"),
    ],
)
def test_a_failure_is_a_failure_whatever_the_status(
    board, says, status, cause, tmp_path, monkeypatch
):
    with pytest.raises(BuildError, match=f"not programmed.*{cause}"):
        load(tmp_path, monkeypatch, board, says, status)


@pytest.mark.parametrize(
    ("loader", "says", "status", "cause"),
    [
        ("openocd", "Error: SRST error\\n** Verified OK **\\nError: SRST error", 0, None),
        ("openocd", "Error: SRST error\\n** Verify Failed **", 0, "Verify Failed"),
        ("openocd", "Error: open failed", 1, "exit status 1"),
        ("openocd", "Error: timed out", 0, "without “Verified OK”"),
        ("lm4flash", "Error verifying flash", 0, "verifying flash"),
    ],
)
def test_and_so_are_the_microcontrollers_loaders(
    loader, says, status, cause, tmp_path, monkeypatch
):
    stand_in(tmp_path / loader, says, status)
    monkeypatch.setenv("PATH", str(tmp_path))
    if cause is None:
        firmware.program(tmp_path)
        assert "verify reset exit" in (tmp_path / "arguments").read_text()
    else:
        with pytest.raises(BuildError, match=f"not programmed.*{cause}"):
            firmware.program(tmp_path)
