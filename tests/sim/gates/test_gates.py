"""The gate-level simulator: its folding, and its models of the cells that Yosys has none of."""

import random

import numpy as np
import pytest
from amaranth import Cat, ClockSignal, Const, Instance, Module, Signal
from amaranth.lib import data, memory

from ecgate.hdl.common.streams import Core
from ecgate.models.common.errors import BuildError
from ecgate.sim.engine.cascade import Engine
from ecgate.sim.gates.circuit import HIGH, LOW
from ecgate.sim.gates.folding import flatten
from ecgate.sim.gates.library import gates_library, top_module
from ecgate.sim.toolchain import tools
from ecgate.sim.toolchain.verilog import flat_rtlil
from support import assert_same

GATES = {
    "$_NOT_": ("A", lambda a: 1 - a),
    "$_AND_": ("AB", lambda a, b: a & b),
    "$_OR_": ("AB", lambda a, b: a | b),
    "$_XOR_": ("AB", lambda a, b: a ^ b),
    "$_MUX_": ("ABS", lambda a, b, s: b if s else a),
}
INPUTS = list(range(2, 10))


def module(cells, outputs):
    nets = [*INPUTS, *(net for cell in cells for net in cell["connections"]["Y"])]
    return {
        "ports": {
            "i": {"direction": "input", "bits": INPUTS},
            "Y": {"direction": "output", "bits": outputs},
        },
        "cells": dict(enumerate(cells)),
        "netnames": {"all": {"bits": nets, "attributes": {}}},
    }


def gate(kind, inputs, out):
    pins = {name: [net] for name, net in zip(GATES[kind][0], inputs, strict=True)}
    return {"type": kind, "connections": pins | {"Y": [out]}}


@pytest.mark.parametrize("seed", range(20))
def test_folding_changes_no_output(seed):
    rng, nets, gates = random.Random(seed), ["0", "1", "x", *INPUTS], []
    for out in range(10, 70):
        kind = rng.choice(list(GATES))
        gates.append((kind, rng.choices(nets[:11] + nets[-6:] * 3, k=len(GATES[kind][0])), out))
        nets.append(out)
    outputs = [*rng.choices(nets, k=6), 69]
    inner = module([gate(*g) for g in rng.sample(gates, len(gates))], outputs)
    outer = list(range(10, 17))
    top = module([{"type": "inner", "connections": {"i": INPUTS[::-1], "Y": outer}}], outer)
    circuit = flatten({"inner": inner, "top": top}, "top")
    assert len(circuit.nodes) < len(gates) / 2

    for word in range(256):
        bits = [word >> n & 1 for n in range(8)]
        plain = {"0": 0, "1": 1, "x": 0} | dict(zip(INPUTS, bits[::-1], strict=True))
        for kind, inputs, out in gates:
            plain[out] = GATES[kind][1](*(plain[net] for net in inputs))
        folded = {LOW: 0, HIGH: 1} | dict(zip(INPUTS, bits, strict=True))
        for node in circuit.nodes:
            row = sum(folded[net] << n for n, net in enumerate(node.inputs))
            folded[node.outputs[0]] = node.value >> row & 1
        assert [folded[net] for net in circuit.ports["Y"][1]] == [plain[net] for net in outputs]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (gate("$_NOT_", [10], 10), "loop without a clock"),
        ({"type": "$_DLATCH_P_", "connections": {"Y": [10]}}, "DLATCH"),
    ],
)
def test_what_cannot_be_simulated_is_refused(cell, cause):
    with pytest.raises(BuildError, match=cause):
        flatten({"top": module([cell], [10])}, "top")


WORD = data.StructLayout({"word": 32})


class Cells(Core):
    """Each word writes and reads RAMs of every shape, and is a pair of factors."""

    def __init__(self):
        super().__init__(WORD, WORD)

    def elaborate(self, platform):
        m, rng = Module(), random.Random(1)
        word, read = self.i.payload.word, []
        for width, ports in ((1, 2), (2, 1), (4, 3), (9, 2), (9, 1), (18, 3), (36, 2), (18, 0)):
            depth = 16384 // (width - width // 9)
            init = [rng.getrandbits(width) for _ in range(depth)]
            m.submodules += (ram := memory.Memory(shape=width, depth=depth, init=init))
            reader = ram.read_port()
            m.d.comb += [reader.addr.eq(word), reader.en.eq(self.i.valid & ~word[31])]
            read.append(reader.data)
            if ports:
                writer = ram.write_port(granularity=min(width, 9))
                m.d.comb += writer.addr.eq(word if ports == 1 else word[8:])
                m.d.comb += writer.data.eq(Cat(word[3:], word))
                m.d.comb += writer.en.eq(word[26:30] * (self.i.valid & word[31]))
            if ports == 3:
                second = ram.read_port()
                m.d.comb += [second.addr.eq(writer.addr), second.en.eq(reader.en)]
                read.append(second.data)
        products = word[:16].as_signed() * word[16:].as_signed(), word[:8] * word[8:15]
        mixed = Const(0, 32)
        for n, value in enumerate((*read, *products, word[:24] * word[8:] >> 16)):
            mixed ^= value.as_unsigned() ^ value.as_unsigned() >> 32 << n
        m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(1), self.o.payload.eq(mixed)]
        return m


class Synthesised(Core):
    def __init__(self):
        super().__init__(WORD, WORD)

    def elaborate(self, platform):
        m = Module()
        ports = {"i_clk": ClockSignal(), "i_i_valid": self.i.valid, "o_i_ready": self.i.ready}
        ports |= {"i_i_word": self.i.payload.word, "o_o_valid": self.o.valid}
        m.submodules.chip = Instance("chip", o_o_word=(word := Signal(32)), **ports)
        m.d.comb += self.o.payload.eq(word)
        return m


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "kinds"),
    [("ecp5", {"DP16KD", "MULT18X18D"}), ("gowin", {"SP", "SPX9", "DPB", "DPX9B", "MULT18X18"})],
)
def test_our_models_of_ram_and_multipliers_agree_with_the_rtl(cells, kinds, tmp_path):
    (tmp_path / "core.il").write_text(flat_rtlil(Cells()))
    script = f"read_rtlil core.il; rename core chip; synth_{cells} -top chip -json chip.json"
    tools.yosys(script, tmp_path)
    netlist = tmp_path / "chip.json"
    assert kinds <= {cell["type"] for cell in top_module(netlist)[1]["cells"].values()}

    words = np.zeros(20_000, [("word", "u4")])
    words["word"] = np.random.default_rng(1).integers(0, 2**32, len(words))
    gates = Engine(Synthesised(), gates_library(Synthesised(), netlist, cells))
    assert_same(gates.run(words), Engine(Cells()).run(words))
