"""What a waveform shows first: the items that passed, and each program's line and registers.

These are probes in Verilog beside the core, and a GTKWave save file that lays them out.
"""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
from vcd.gtkw import GTKWFlag, GTKWSave

from ...hdl.common.streams import TOKEN, Core
from ...hdl.sequencer import Sequencer
from ...hdl.sequencer.listing import sequencers, source_text, variables
from ...models.common.formats import Aami, Episode, Items, Label, Tag, TShape
from ..verilog.names import Namespace, identifier
from ..words import Field, fields

SCOPE = "bench.top"
_ANALOG_BITS = 7
"""A field of so many bits is taken for a signal."""
_ANALOG_ROWS = 4
_WINDOW = 1400, 900
_NAMES_WIDTH = 420
_BLANK = 32767
_WORDS: dict[int, type[IntEnum]] = {Tag.LABEL: Label, Tag.AAMI: Aami, Tag.T_SHAPE: TShape}
_WORDS |= {Tag.EPISODE_START: Episode, Tag.EPISODE_STOP: Episode}


@dataclass(frozen=True)
class _Trace:
    name: str
    label: str
    width: int = 1
    signed: bool = False
    analog: bool = False
    words: Mapping[int, str] | None = None


class View:
    """The probes of one core.

    Attributes
    ----------
    findings
        The indices of the output tokens that the core adds. Each of their tags has a trace.
    """

    def __init__(
        self, core: Core, stimulus: Items, expected: Items, tags: Mapping[int, str] | None
    ) -> None:
        self._tags = {int(tag): tag.name for tag in Tag} | dict(tags or {})
        self._names = Namespace()
        self._lines: list[str] = []
        self._groups: dict[str, list[_Trace]] = {}
        self._stream("in", fields(core.takes), stimulus, set())
        tokens = core.takes == core.gives == TOKEN
        passed_on = set(np.unique(stimulus["tag"]).tolist()) if tokens else set()
        self._stream("out", fields(core.gives), expected, passed_on)
        found = sequencers(core)
        for path, sequencer in found.items():
            self._program(path, sequencer)
        self.findings = np.zeros(0, int)
        if core.gives == TOKEN:
            added = (expected["tag"] > Tag.END) & ~np.isin(expected["tag"], list(passed_on))
            self.findings = np.flatnonzero(added)
            self._findings(np.unique(expected["tag"][added]).tolist())
        handshake = ("clk", "rst", "i_valid", "i_ready", "o_valid", "o_ready")
        self._groups["handshake"] = [_Trace(name, name) for name in handshake]
        for path, sequencer in found.items():
            self._registers(path, sequencer)

    @property
    def verilog(self) -> str:
        return "".join(f"    {line}\n" for line in self._lines)

    def files(self, dump: Path, start: int, stop: int, marker: int | None) -> dict[Path, str]:
        """The save file, zoomed to these times, and the tables that give numbers their names."""
        text, dump, files = io.StringIO(), dump.absolute(), {}
        save = GTKWSave(text)
        save.dumpfile(str(dump))
        save.savefile(str(dump.with_suffix(".gtkw")))
        save.timestart(start)
        save.size(*_WINDOW)
        # GTKWave's zoom is the power of two of the time that 200 pixels show.
        pixels = _WINDOW[0] - _NAMES_WIDTH - 100
        zoom = -math.log2(200 * max(stop - start, 1) / pixels)
        save.zoom_markers(zoom, (start + stop) // 2 if marker is None else marker)
        save.signals_width(_NAMES_WIDTH)
        save.sst_expanded(False)
        for title, traces in self._groups.items():
            with save.group(title):
                for trace in traces:
                    table = None
                    if trace.words:
                        table = dump.with_name(f"{dump.stem}.{trace.name}.txt")
                        files[table] = "".join(f"{k} {word}\n" for k, word in trace.words.items())
                    _add(save, trace, table)
        return files | {dump.with_suffix(".gtkw"): text.getvalue()}

    def _stream(self, side: str, places: list[Field], items: Items, passed_on: set[int]) -> None:
        """Each field as it last passed. Where a tag or an index says what a value is, each kind."""
        by_name = {place.name: place for place in places}
        key = next((by_name[x] for x in ("tag", "index") if x in by_name), None)
        sorted_by = key if "value" in by_name else None
        if sorted_by:
            chooser, value = _bits(side, sorted_by), by_name["value"]
            kinds = [int(kind) for kind in np.unique(items[sorted_by.name])]
            if sorted_by.name == "index":
                for kind in kinds:
                    self._latch(side, f"value {kind}", value, f"{chooser} == {kind}", analog=True)
            elif Tag.SAMPLE in kinds and Tag.SAMPLE not in passed_on:
                self._latch(side, "sample", value, f"{chooser} <= {Tag.GAP:d}", analog=True)
        for place in places:
            analog = place.width >= _ANALOG_BITS and not (sorted_by and place.name == "value")
            words = self._tags if place.name == "tag" else None
            self._latch(side, place.name, place, "1", analog=analog, words=words)

    def _findings(self, tags: list[int]) -> None:
        """A value that has a name is blank until the first comes."""
        key, value = fields(TOKEN)
        for tag in tags:
            words = {_BLANK: "-"} | {int(x): x.name for x in _WORDS[tag]} if tag in _WORDS else None
            label, chosen = self._tags.get(tag, f"tag {tag}"), f"{_bits('out', key)} == {tag}"
            self._latch("out", label, value, chosen, words=words, group="latest findings")

    def _latch(
        self,
        side: str,
        label: str,
        place: Field,
        when: str,
        *,
        analog: bool = False,
        words: Mapping[int, str] | None = None,
        group: str | None = None,
    ) -> None:
        name, passes = self._names.claim(f"{side}_{label}"), f"{side[0]}_valid && {side[0]}_ready"
        self._lines += [
            f"reg [{place.width - 1}:0] {name} = {_BLANK if _BLANK in (words or ()) else 0};",
            f"always @(posedge clk) if ({passes} && {when}) {name} <= {_bits(side, place)};",
        ]
        trace = _Trace(name, label, place.width, place.signed, analog, words)
        self._groups.setdefault(group or side, []).append(trace)

    def _program(self, path: str, sequencer: Sequencer) -> None:
        """A step that follows a branch is fetched even if the branch is taken, and does not run."""
        at, name = _within(path), self._names.claim(f"{path}_line")
        runs = f"{at}.advance && !{at}.diverts && !{at}.clearing"
        self._lines += [
            f"reg [15:0] {name} = 0;",
            f"always @(posedge clk) if ({runs}) {name} <= {at}.pc;",
        ]
        steps = enumerate(sequencer.image.steps)
        lines = {address: f"{step.source} {source_text(step)}" for address, step in steps}
        trace = _Trace(name, path or "line", 16, words=lines)
        self._groups.setdefault("program", []).append(trace)

    def _registers(self, path: str, sequencer: Sequencer) -> None:
        """A word that many temporaries share is shown by the first two of their names."""
        for slot, names in variables(sequencer.image).items():
            if names := [name for name in names if not name.startswith("_")]:
                name = self._names.claim(f"{path or 'r'}_{names[0]}")
                self._lines.append(f"wire [15:0] {name} = {_within(path)}.registers[{slot}];")
                label = "/".join(names[:2]) + "/..." * (len(names) > 2)
                trace = _Trace(name, label, 16, signed=True)
                self._groups.setdefault(f"{path} registers".strip(), []).append(trace)


def _bits(side: str, place: Field) -> str:
    return f"{side[0]}_word[{place.top}:{place.offset}]"


def _within(path: str) -> str:
    return ".".join(["dut", *(identifier(part) for part in path.split(".") if part)])


def _add(save: GTKWSave, trace: _Trace, table: Path | None) -> None:
    analog = GTKWFlag.analog_step | GTKWFlag.analog_fullscale
    save.trace(
        f"{SCOPE}.{trace.name}" + f"[{trace.width - 1}:0]" * (trace.width > 1),
        alias=trace.label.translate(str.maketrans("{}\n", "() ")),
        datafmt="signed" if trace.signed else "dec" if trace.width > 1 else "bin",
        extraflags=analog if trace.analog else GTKWFlag(0),
        translate_filter_file=str(table) if table else None,
    )
    for _ in range(_ANALOG_ROWS * trace.analog):
        save.blank(analog_extend=True)
