import sys

import pytest

from ecgate.sim.toolchain.extras import install_under_uv


@pytest.mark.parametrize("ours", [True, False])
def test_an_extra_is_installed_only_where_uv_runs_us(ours, tmp_path, monkeypatch):
    uv = tmp_path / "uv"
    uv.write_text('#!/bin/sh\nprintf "%s\\n" "$@" > asked\n')
    uv.chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("UV", str(uv))
    monkeypatch.setenv("VIRTUAL_ENV", sys.prefix if ours else str(tmp_path))
    install_under_uv("firmware")
    assert (tmp_path / "asked").exists() == ours
    if ours:
        *command, first, second = (tmp_path / "asked").read_text().splitlines()
        assert command == ["pip", "install", "--python", sys.executable]
        assert (first[:7], second[:7]) == ("unicorn", "ziglang")
