"""Exported Verilog on Icarus, under the bench that was exported with it."""

import re

import pytest

from ecgate import Config
from ecgate.cli import main
from ecgate.models.registry import CORES
from support.verilog import needs_icarus, shell

pytestmark = needs_icarus
QUICK = ("conditioning", "subbands", "perceptron")
EVERY_CORE = [
    pytest.param(core, marks=[pytest.mark.slow] * (core not in QUICK))
    for core in ("monitor", *CORES)
]


def export(folder, core, *words):
    """With a few beats, or a short window."""
    windowed = core != "monitor" and hasattr(Config().params_of(core), "window_s")
    words += ("--set", f"{core}.window_s=2") if windowed else ()
    seconds = "0.3" if core == "decimator" else "4.1" if windowed else "2.5"
    assert (
        main(["export", core, "--bench", "--duration", seconds, *words, "--out", str(folder)]) == 0
    )


def bench(folder):
    return shell("iverilog -g2005 -o bench *.v && vvp -n bench", folder)


def change(path, line, alter):
    lines = path.read_text().splitlines()
    lines[line : line + 1 or None] = alter(lines[line])
    path.write_text("".join(f"{word}\n" for word in lines))


def flipped(word):
    return [f"{int(word, 16) ^ 1:0{len(word)}x}"]


@pytest.mark.parametrize("core", EVERY_CORE)
def test_a_core_passes_and_fails_when_a_word_is_changed(core, tmp_path):
    export(tmp_path, core)
    status, printed = bench(tmp_path)
    assert (status, printed.splitlines()[-1]) == (0, "PASS")
    change(tmp_path / f"ecgate_{core}_expected.hex", 3, flipped)
    status, printed = bench(tmp_path)
    assert status != 0
    assert re.search(rf"FAIL: word 4 is .*ecgate_{core}_bench", printed)
    assert "PASS" not in printed


@pytest.mark.parametrize(
    ("file", "line", "alter", "message"),
    [
        ("expected", -1, flipped, "word 625 is"),
        ("expected", -1, lambda word: [], "none is expected"),
        ("expected", -1, lambda word: [word, word], "silence"),
        ("expected", -1, lambda word: [word, "oops"], "not a word"),
        ("expected", 9, lambda word: [f"1{word}"], "word 10 is"),
        ("expected", 9, lambda word: ["xxxx"], "word 10 is"),
    ],
)
def test_any_change_to_the_vectors_fails(file, line, alter, message, tmp_path):
    export(tmp_path, "conditioning")
    change(tmp_path / f"ecgate_conditioning_{file}.hex", line, alter)
    source = tmp_path / "ecgate_conditioning_bench.v"
    source.write_text(re.sub(r"(SETTLED|STUCK) = (\d+)00;", r"\1 = \2;", source.read_text()))
    status, printed = bench(tmp_path)
    assert (status != 0, message in printed, "PASS" in printed) == (True, True, False), printed


def scrambler(text, module, path):
    """Statements that put random values into every register and memory below a module."""
    body = re.search(rf"^module {module} \(.*?^endmodule", text, re.M | re.S)[0]
    for name, top in re.findall(r"\breg +(?:signed )?(?:\[\d+:0\] )?(\w+)(?: \[0:(\d+)\])?", body):
        word = f"{path}.{name}{'[k]' * bool(top)} = {{$random, $random}};"
        yield f"for (k = 0; k <= {top}; k = k + 1) {word}" if top else word
    for inner, instance in re.findall(r"^    (ecgate_\w+) (\w+) \($", body, re.M):
        yield from scrambler(text, inner, f"{path}.{instance}")


def scramble(folder, core):
    name = f"ecgate_{core}"
    lines = list(scrambler((folder / f"{name}.v").read_text(), name, f"{name}_bench.dut"))
    assert lines
    text = f"module scrambler; integer k; initial begin #1 {' '.join(lines)} end endmodule"
    (folder / "scrambler.v").write_text(text)


@pytest.mark.parametrize("core", EVERY_CORE)
def test_a_portable_core_may_start_from_anything(core, tmp_path):
    export(tmp_path, core, "--portable")
    assert not re.search(
        r"^ *(initial|(output )?reg .*=)", (tmp_path / f"ecgate_{core}.v").read_text(), re.M
    )
    scramble(tmp_path, core)
    status, printed = bench(tmp_path)
    assert (status, printed.splitlines()[-1]) == (0, "PASS")


def test_the_usual_export_may_not(tmp_path):
    export(tmp_path, "subbands")
    scramble(tmp_path, "subbands")
    assert "FAIL" in bench(tmp_path)[1]
