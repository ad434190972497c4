import inspect
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from ecgate import Config
from ecgate.hdl.monitor import block_core
from ecgate.hdl.sequencer import Interpreter, Program, ProgramError, scale
from ecgate.hdl.sequencer.listing import listing
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import TOKEN

ROOT = Path(__file__).parents[3]


def tokens(*values):
    return np.array([(0, value) for value in values], TOKEN)


@pytest.mark.parametrize(
    ("work", "value"),
    [
        (lambda x: x + x, 16384),
        (lambda x: -1 - x - x, 16384),
        (lambda x: x * 300, 110),
        (lambda x: x << 3, 4096),
        (abs, -32768),
        (lambda x: scale(x, x), -32768),
    ],
)
def test_an_overflow_stops_it_and_names_the_line(work, value):
    p = Program()
    with p.While():
        line = inspect.currentframe().f_lineno + 1
        p.send(0, work(p.receive().value))
    Interpreter(p).feed(tokens(value - np.sign(value)))
    with pytest.raises(ProgramError, match=rf"^test_interpreter.py:{line}: .* overflows 16 bits"):
        Interpreter(p).feed(tokens(0, value))


def test_a_count_may_wrap_but_not_what_is_made_of_a_difference_of_two():
    p = Program()
    now, last = p.reg("now", wraps=True), p.reg("last")
    with p.While():
        last.set(now + 1)
        now.set(now + p.receive().value)
        p.send(0, now - last + 10_000)
    assert Interpreter(p).feed(tokens(*[20_001] * 9))["value"].tolist() == [30_000] * 9
    with pytest.raises(ProgramError, match="give 39999"):
        Interpreter(p).feed(tokens(30_000))


def test_a_program_that_hangs_or_has_ended_says_where():
    ended, hangs = Program(), Program()
    with hangs.While():
        hangs.reg("x").set(0)
    with pytest.raises(ProgramError, match="has ended"):
        Interpreter(ended).feed(tokens(1))
    with pytest.raises(ProgramError, match=r"test_interpreter.py:\d+: no input was taken"):
        Interpreter(hangs).feed(tokens(1))


def test_a_trace_follows_registers_and_arrays_across_feeds():
    p = Program()
    total, ring = p.reg("total"), p.array("ring", 4)
    with p.While():
        total.set(total + p.receive().value)
        ring[total] = -total
    interpreter = Interpreter(p, trace=["total", "ring"])
    interpreter.feed(tokens(2))
    interpreter.feed(tokens(3))
    changes = [(change.taken, change.name, change.value) for change in interpreter.changes]
    assert changes == [(1, "total", 2), (1, "ring[2]", -2), (2, "total", 5), (2, "ring[1]", -5)]
    with pytest.raises(InputError, match="'totl'; the nearest names are total"):
        Interpreter(p, trace=["totl"])


def test_a_listing_has_every_step_with_its_line_and_the_room_left():
    core = block_core("gate", Config())
    text = listing(core)
    steps = re.findall(r"^ *(\d+)  (.+?)  +(\w+\.py):\d+", text, re.M)
    assert [int(address) for address, _, _ in steps] == list(range(len(core.image.words)))
    assert re.search(
        r"top = larger\(top, sample\) +gate.py:\d+ +top.set\(larger\(top, sample", text
    )
    used = len(steps) + 1
    assert f"ROM: {used} of 256 words used, {256 - used} left" in text
    assert listing(block_core("conditioning", Config())) == ""


def test_the_page_shows_its_example_and_what_that_prints(capsys):
    example = runpy.run_path(ROOT / "examples" / "peak_program.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert re.findall(r"mean = (\d+)$", printed, re.M) == ["100", "300", "450", "500"]
    page = (ROOT / "docs" / "sequencer.md").read_text()
    assert inspect.getsource(example["peak_program"]) in page
    for block in re.findall(r"```text\n(.*?)```", page, re.S):
        assert all(line in printed for line in block.splitlines() if line != "...")
