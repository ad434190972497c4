"""``--program`` believes what the loader says, and not its exit status."""

import os

import pytest

from ecgate.boards.fpga import program
from ecgate.boards.targets import TARGETS
from ecgate.models.common.errors import BuildError

WRITTEN = "Erasing: [==] 100.00%\\nDone\\nWriting: [==] 100.00%\\nDone\\n"
VERIFIED = WRITTEN + "Verifying write (May take time)\\nDone\\n"


def load(folder, monkeypatch, board, says, status=0):
    loader = folder / "openFPGALoader"
    loader.write_text(f'#!/bin/sh\necho "$@" > arguments\nprintf "%b" "{says}"\nexit {status}\n')
    loader.chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    program(TARGETS[board], folder / "image")


@pytest.mark.parametrize(
    ("board", "says"),
    [
        ("icebreaker", VERIFIED + "Wait for CDONE DONE"),
        ("ulx3s", VERIFIED + "Refresh: DONE"),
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
        ("ulx3s", "unable to open ftdi device: -3 (device not found)", 1, "device not found"),
        ("ulx3s", "", 3, "exit status 3"),
    ],
)
def test_a_failure_is_a_failure_whatever_the_status(
    board, says, status, cause, tmp_path, monkeypatch
):
    with pytest.raises(BuildError, match=f"not programmed.*{cause}"):
        load(tmp_path, monkeypatch, board, says, status)
