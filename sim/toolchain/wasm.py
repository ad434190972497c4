"""A program that runs Amaranth's built-in Yosys, which is WebAssembly.

    wasm.py compile WASM NATIVE
    wasm.py run NATIVE ARGUMENT...

That package's own launcher optimises all of Yosys before its first call, which takes many times
longer than all the conversions of a first run. This one compiles it as quickly as it can be.
"""

import sys
from pathlib import Path

import wasmtime


def _engine() -> wasmtime.Engine:
    config = wasmtime.Config()
    config.wasm_exceptions = True
    config.cranelift_opt_level = "none"
    config.cranelift_flag_set("regalloc_algorithm", "single_pass")
    return wasmtime.Engine(config)


def _compile(wasm: str, native: str) -> int:
    Path(native).write_bytes(wasmtime.Module.from_file(_engine(), wasm).serialize())
    return 0


def _run(native: str, *arguments: str) -> int:
    system = wasmtime.WasiConfig()
    system.argv = ["yosys", *arguments]
    system.preopen_dir(".", ".")
    system.inherit_stdout()
    system.inherit_stderr()

    engine = _engine()
    linker, store = wasmtime.Linker(engine), wasmtime.Store(engine)
    linker.define_wasi()
    store.set_wasi(system)
    yosys = linker.instantiate(store, wasmtime.Module.deserialize_file(engine, native))
    try:
        yosys.exports(store)["_start"](store)  # type: ignore[operator]
    except wasmtime.ExitTrap as stop:
        return stop.code
    return 0


if __name__ == "__main__":
    sys.exit(_compile(*sys.argv[2:]) if sys.argv[1] == "compile" else _run(*sys.argv[2:]))
