"""Compiled kernels: what reaches them, and when the cache may stand in for the compiler."""

import importlib
import logging
import sys
from typing import NamedTuple

import numpy as np
import pytest

from ecgate.models.common.cache import step
from ecgate.models.common.compiled import compiled, kernel
from ecgate.models.common.compiled.fingerprint import fingerprint

OUTER = """
from ecgate.models.common.compiled import kernel
import inner

@kernel
def outer(x):
    return inner.inner(x)
"""
INNER = """
from enum import IntEnum
from ecgate.models.common.compiled import compiled

GAIN = 3

class Offset(IntEnum):
    SMALL = 1

@compiled
def inner(x, extra=0):
    return GAIN * x + Offset.SMALL + extra
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a kernel anew, as another process would, with this text as its callee's file."""
    monkeypatch.setenv("ECGATE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def load(inner=INNER):
        (tmp_path / "outer.py").write_text(OUTER)
        (tmp_path / "inner.py").write_text(inner)
        importlib.invalidate_caches()
        for name in ("outer", "inner"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        return importlib.import_module("outer").outer

    return load


def test_a_kernel_is_compiled_once_with_a_notice_and_not_into_the_install(
    fresh, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(logging.getLogger("ecgate"), "propagate", True)
    with caplog.at_level(logging.INFO, "ecgate"):
        for notice, text in (("first", INNER), ("second", f"# moved down\n{INNER}")):
            with step(notice):
                assert fresh(text)(10) == 31
    assert set(caplog.messages) == {"first"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", "inner.py", "outer.py"]


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [("GAIN = 3", "GAIN = 4", 41), ("L = 1", "L = 2", 32), ("x +", "x -", 29), ("=0", "=5", 36)],
    ids=["constant", "enum", "code", "default"],
)
def test_a_change_in_another_file_is_not_missed(fresh, old, new, result):
    assert fresh()(10) == 31
    assert fresh(INNER.replace(old, new))(10) == result


def test_nor_is_one_that_a_record_does_not_print():
    record = np.zeros(1, [("taps", int, 2000)])[0]
    before = fingerprint(lambda: record)
    assert fingerprint(lambda: record) == before
    record["taps"][1000] = 1
    assert fingerprint(lambda: record) != before


def test_a_damaged_cache_or_none_costs_only_time(fresh, tmp_path, monkeypatch):
    assert fresh()(10) == 31
    (stored,) = tmp_path.glob("cache/model-*/*.pickle")
    stored.write_bytes(stored.read_bytes()[:100])
    assert [fresh()(10), fresh()(10)] == [31, 31]
    assert stored.stat().st_size > 100
    monkeypatch.setenv("ECGATE_CACHE", str(tmp_path / "outer.py" / "cache"))
    assert fresh()(10) == 31


def test_tables_of_any_length_share_one_compilation(fresh, tmp_path):
    outer = fresh(INNER.replace("GAIN * x", "x[0, 1] if len(x) else 0"))
    for rows in (0, 1, 5):
        assert outer(np.full((rows, 3), 7)) == (7 if rows else 1)
    assert len(list(tmp_path.glob("cache/model-*/complete"))) == 1
    assert outer(np.arange(6).reshape(2, 3).T) == 3


class Few(NamedTuple):
    gain: int
    on: bool


class Many(NamedTuple):
    few: Few
    taps: tuple[int, ...]
    share: float


@compiled
def _weighed(few, value):
    return few.gain * value if few.on else value


@kernel
def _total(values, c):
    total = 0
    for k, tap in enumerate(c.taps):
        total += _weighed(c.few, values[k]) * tap
    return total * c.share


@pytest.mark.parametrize("taps", [(1, -2), tuple(range(9))], ids=["by value", "as a record"])
def test_constants_and_narrow_integers_arrive_as_python_has_them(taps):
    values = np.arange(247, 256, dtype=np.uint8)
    for few in (Few(-300, True), Few(7, False)):
        weighed = [few.gain * v if few.on else v for v in values.tolist()]
        expected = sum(v * tap for v, tap in zip(weighed, taps, strict=False)) / 2
        assert _total(values, Many(few, taps, 0.5)) == expected


@kernel
def _gain(few):
    return few.gain


def test_constants_that_only_compare_equal_are_not_taken_for_each_other():
    assert [repr(_gain(Few(gain, True))) for gain in (0, 0.0, -0.0)] == ["0", "0.0", "-0.0"]
