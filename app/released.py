"""The import paths of earlier releases. Nothing in ecgate imports through them.

An old module stands for the modules that hold its names now, and loads them on first use. Where
its path has become a package's, that package answers for the old names too.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

MOVED = {
    "analysis": "analysis.pipeline",
    "engines": "analysis.engines",
    "hdl.band_filter": "hdl.homogeneity.band_filter",
    "hdl.beat_shape": "hdl.classify.beat_shape",
    "hdl.board": "hdl.link.board",
    "hdl.burst": "hdl.burst.detector",
    "hdl.burst_waves": "hdl.burst.waves",
    "hdl.classifier": "hdl.classify.classifier",
    "hdl.conditioning": "hdl.acquire.conditioning",
    "hdl.decimator": "hdl.acquire.decimator",
    "hdl.episodes": "hdl.rhythm.episodes",
    "hdl.evidence": "hdl.detect.evidence",
    "hdl.export": "sim.export.files",
    "hdl.filterbank": "hdl.detect.filterbank",
    "hdl.fixed": "hdl.common.fixed",
    "hdl.front_ends": "hdl.acquire.front_ends",
    "hdl.front_ends.ads1292r": "hdl.acquire.front_ends.ads1292r",
    "hdl.front_ends.base": "hdl.acquire.front_ends.base",
    "hdl.front_ends.modulator": "hdl.acquire.front_ends.modulator",
    "hdl.front_ends.ternary": "hdl.acquire.front_ends.ternary",
    "hdl.gate": "hdl.classify.gate",
    "hdl.histogram": "hdl.homogeneity.histogram",
    "hdl.history": "hdl.common.history",
    "hdl.homogeneity": "hdl.homogeneity.chain",
    "hdl.homogeneity_index": "hdl.homogeneity.index",
    "hdl.lynn": "hdl.detect.lynn",
    "hdl.pantompkins": "hdl.detect.pantompkins",
    "hdl.perceptron": "hdl.homogeneity.perceptron",
    "hdl.ram": "hdl.common.ram",
    "hdl.rate_change": "hdl.homogeneity.rate_change",
    "hdl.ratios": "hdl.detect.logarithms hdl.sequencer",
    "hdl.selectable": "hdl.link.selectable",
    "hdl.slope": "hdl.delineate.slope",
    "hdl.slope_search": "hdl.delineate.slope_search",
    "hdl.slope_waves": "hdl.delineate.slope_waves",
    "hdl.streams": "hdl.common.streams",
    "hdl.subbands": "hdl.detect.subbands",
    "hdl.templates": "hdl.classify.templates",
    "hdl.ternary": "hdl.burst.ternary hdl.burst.beats",
    "hdl.ternary_modulator": "hdl.burst.ternary_modulator",
    "hdl.tracker": "hdl.detect.tracker",
    "hdl.wires": "hdl.burst.pulse_counter",
    "minutes": "analysis.minutes",
    "models.ads1292r": "models.acquire.ads1292r",
    "models.analog": "models.acquire.analog",
    "models.analog.board": "models.acquire.analog.board",
    "models.analog.converter": "models.acquire.analog.converter",
    "models.analog.modulator": "models.acquire.analog.modulator",
    "models.analog.ternary": "models.acquire.analog.ternary",
    "models.band_filter": "models.homogeneity.band_filter",
    "models.beat_shape": "models.classify.beat_shape",
    "models.burst": "models.burst.detector",
    "models.burst_waves": "models.burst.waves",
    "models.classifier": "models.classify.classifier",
    "models.conditioning": "models.acquire.conditioning",
    "models.config": "models.common.params",
    "models.config.ads1292r": "models.acquire.ads1292r_params",
    "models.config.base": "models.common.params",
    "models.config.blocks": "models.registry",
    "models.config.board": "models.link.design",
    "models.config.burst": "models.burst.params models.burst.constants",
    "models.config.classifier": (
        "models.classify.classifier_params models.classify.layout models.classify.scorer"
    ),
    "models.config.conditioning": "models.acquire.conditioning_params",
    "models.config.decimator": "models.acquire.decimator_params",
    "models.config.episodes": "models.rhythm.episodes_params",
    "models.config.filterbank": "models.detect.filterbank_params",
    "models.config.filters": "models.common.fir_design",
    "models.config.gate": "models.classify.gate_params",
    "models.config.history": "models.common.history",
    "models.config.homogeneity": "models.homogeneity.params",
    "models.config.link": "models.link.protocol",
    "models.config.lynn": "models.detect.lynn_params",
    "models.config.monitor": "models.config",
    "models.config.pantompkins": "models.detect.pantompkins_params",
    "models.config.slope": "models.delineate.slope_params",
    "models.config.slope_constants": "models.delineate.slope_constants models.common.fixed",
    "models.config.subbands": "models.detect.subbands_params",
    "models.config.tracker": (
        "models.detect.tracker_params models.detect.evidence_params models.common.fixed"
    ),
    "models.config.weights": "models.homogeneity.weights",
    "models.decimator": "models.acquire.decimator",
    "models.deframer": "models.link.deframer",
    "models.episodes": "models.rhythm.episodes",
    "models.errors": "models.common.errors",
    "models.evidence": "models.detect.evidence",
    "models.filterbank": "models.detect.filterbank",
    "models.fixed": "models.common.fixed models.common.state",
    "models.formats": "models.common.formats",
    "models.gate": "models.classify.gate",
    "models.histogram": "models.homogeneity.histogram",
    "models.homogeneity": "models.homogeneity.chain",
    "models.homogeneity_index": "models.homogeneity.index",
    "models.lynn": "models.detect.lynn",
    "models.packets": "models.link.packets",
    "models.pantompkins": "models.detect.pantompkins",
    "models.perceptron": "models.homogeneity.perceptron",
    "models.rate_change": "models.homogeneity.rate_change",
    "models.ratios": "models.detect.logarithms models.common.fixed",
    "models.slope": "models.delineate.slope",
    "models.slope_search": "models.delineate.slope_search models.common.fixed",
    "models.slope_waves": "models.delineate.slope_waves models.delineate.slope_qrs "
    "models.delineate.slope_t",
    "models.subbands": "models.detect.subbands",
    "models.ternary": "models.burst.ternary",
    "models.ternary_modulator": "models.burst.ternary_modulator",
    "models.tracker": "models.detect.tracker",
    "models.wires": "models.burst.pulse_counter",
    "outputs": "analysis.outputs commands.run",
    "sim.board": "sim.engine.board",
    "sim.cache": "sim.toolchain.cache",
    "sim.compile": "sim.engine.compile",
    "sim.contracts": "sim.formal.contracts",
    "sim.design": "sim.toolchain.verilog",
    "sim.engine": "sim.engine.cascade",
    "sim.monitor": "sim.engine.monitor",
    "sim.proofs": "sim.formal.proofs",
    "sim.simulators": "sim.bench.simulators",
    "sim.synthesis": "sim.toolchain.synthesis sim.engine.netlist",
    "sim.testbench": "sim.bench.testbench",
    "sim.tools": "sim.toolchain.tools",
    "sim.verify": "sim.bench.verify",
    "stimulus": "analysis.stimulus",
    "tables": "analysis.tables",
    "training": "fitting.homogeneity",
}
"""For each old module, those that hold its names now; all are within ``ecgate``."""

RENAMED = {
    "models.config.tracker": {
        "ONE": "FACTOR_ONE",
        "SETTLED": "SETTLED_EAGERNESS",
        "Weights": "EvidenceWeights",
    },
    "models.config.slope_constants": {
        "ONE": "FACTOR_ONE",
        "SETTLED": "SETTLED_BEATS",
        "WHOLE": "FULL_WEIGHT",
    },
    "models.config.gate": {"WHOLE": "FULL_RISE"},
    "models.config.classifier": {"ONE": "RATIO_ONE"},
    "models.config.ads1292r": {"CODE_BITS": "ADC_BITS"},
    "models.config.subbands": {"TAP_BITS": "SUBBAND_TAP_BITS"},
    "hdl.subbands": {"FilterBank": "Subbands"},
    "hdl.ratios": {"Ratios": "Logarithms"},
}

_PREFIX = "ecgate."


def _is_submodule(module: ModuleType, name: str) -> bool:
    path = vars(module).get("__path__", [])
    return PathFinder.find_spec(f"{module.__name__}.{name}", path) is not None


def _forward(module: ModuleType) -> None:
    """Let a module answer for the names that it had, and be the parent of its old submodules."""
    old = module.__name__.removeprefix(_PREFIX)

    def look_up(name: str) -> Any:
        # `from package import submodule` asks here first, and must not load the old homes.
        if not name.startswith("__") and not _is_submodule(module, name):
            for home in MOVED[old].split():
                held = vars(import_module(_PREFIX + home))
                if (present := RENAMED.get(old, {}).get(name, name)) in held:
                    return held[present]
        elif name == "__all__":
            homes = [module, *(import_module(_PREFIX + home) for home in MOVED[old].split())]
            public = {key for home in homes for key in vars(home) if not key.startswith("_")}
            return sorted(public | RENAMED.get(old, {}).keys())
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = look_up
    if any(path.startswith(f"{old}.") for path in MOVED):
        vars(module).setdefault("__path__", [])


class _Loader:
    """Runs the module that is at an old path today, if there is one, and adds the old names."""

    def __init__(self, present: Any) -> None:
        self._present = present

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._present is not None:
            self._present.exec_module(module)
        _forward(module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._present, name)


class OldPaths:
    """A finder for ``sys.meta_path``."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in MOVED:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, OldPaths))
        found = (finder.find_spec(name, path, target) for finder in others)
        # A folder that an upgrade left behind, with only caches in it, has no origin.
        spec = next((spec for spec in found if spec and spec.origin), ModuleSpec(name, None))
        spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec
