"""Compiling the firmware with the C compiler in the ziglang wheel, and flashing it."""

import json
import shutil
import struct
import sys
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...models.common.errors import MissingToolError
from ...models.common.params import require
from ...models.config import Config
from ...models.homogeneity.params import HomogeneityParams
from ...sim.toolchain import tools
from ...sim.toolchain.cache import cache_folder, cached
from ...sim.toolchain.extras import install_under_uv
from ..loader import run_loader
from .header import header

__all__ = ["build", "compile_image", "program"]

FORMAT_VERSION = 1
ELF, BINARY, HEADER = "firmware.elf", "firmware.bin", "parameters.h"
SRAM_START = 0x2000_0000

_SCRIPT = "tm4c123.ld"
_OPTIONS = (
    "-target thumb-freestanding-eabi -mcpu=cortex_m4 -std=gnu11 -Os -g -ffreestanding -nostdlib "
    "-fno-sanitize=undefined -fno-unwind-tables -fdebug-compilation-dir=. -Wall -Wextra -Werror "
    f"-Wl,--gc-sections -T {_SCRIPT} -o {ELF}"
)
_LOADERS = {
    "lm4flash": ["-v", BINARY],
    "openocd": ["-f", "board/ti_ek-tm4c123gxl.cfg", "-c", f"program {ELF} verify reset exit"],
}
_PT_LOAD = 1


def need_extra(package: str) -> None:
    if find_spec(package) is None:
        install_under_uv("firmware")
    if find_spec(package) is None:
        raise MissingToolError(
            f"the firmware needs {package}; in the clone, run `uv sync --extra firmware` "
            "or `pip install '.[firmware]'`"
        )


def compile_image(params: HomogeneityParams, sources: Path = Path(__file__).parent) -> Path:
    """The cached folder that holds the ELF file, the binary, and the header they were made with."""
    need_extra("ziglang")
    files = {
        path.name: path.read_text(encoding="utf-8")
        for path in sorted(sources.iterdir())
        if path.suffix in (".c", ".h", ".ld")
    }
    files[HEADER] = header(params)

    def make(folder: Path) -> None:
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        units = [name for name in files if name.endswith(".c")]
        caches = {"ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig"), "ZIG_LOCAL_CACHE_DIR": "zig"}
        tools.run(
            [sys.executable, "-m", "ziglang", "cc", *_OPTIONS.split(), *units], folder, caches
        )
        image = bytearray()
        for load_address, content, _ in _segments(folder / ELF):
            if content:
                image = image.ljust(load_address, b"\xff") + content
        (folder / BINARY).write_bytes(image)

    return cached("firmware", [json.dumps(files), _OPTIONS, version("ziglang")], make)


def build(folder: Path, config: Config) -> dict[str, Any]:
    """Write the ELF file, the binary, the header and ``build.json``; return what that says."""
    require(
        "homogeneity" in config.blocks,
        "the firmware computes only homogeneity, which this monitor lacks",
    )
    made = compile_image(config.params(HomogeneityParams))
    facts = {
        "format_version": FORMAT_VERSION,
        "board": "tm4c123",
        "image": BINARY,
        "elf": ELF,
        "blocks": ["homogeneity"],
        "flash_bytes": (made / BINARY).stat().st_size,
        "sram_bytes": max(end for _, _, end in _segments(made / ELF)) - SRAM_START,
    }
    for name in (ELF, BINARY, HEADER):
        shutil.copyfile(made / name, folder / name)
    (folder / "build.json").write_text(json.dumps(facts, indent=2) + "\n")
    return facts


def program(folder: Path) -> None:
    """Write a built image to the board, with the first loader that is installed."""
    for name, arguments in _LOADERS.items():
        if loader := shutil.which(name):
            # OpenOCD reports errors of the LaunchPad's reset line even when all goes well.
            must_say, harmless = (["Verified OK"], "^Error: ") if name == "openocd" else ([], "")
            run_loader([loader, *arguments], folder, must_say=must_say, harmless=harmless)
            return
    raise MissingToolError(
        f"the image is in {folder}, but neither {' nor '.join(_LOADERS)} was found to flash it; "
        "install one, as with `apt install lm4flash`"
    )


def _segments(path: Path) -> Iterator[tuple[int, bytes, int]]:
    """Of each loaded segment of an ELF file: its place in flash, its bytes, and where it ends."""
    elf = path.read_bytes()
    table, entry_bytes, entries = struct.unpack_from("<28xI10xHH", elf)
    for n in range(entries):
        kind, offset, address, load_address, stored, occupied = struct.unpack_from(
            "<6I", elf, table + n * entry_bytes
        )
        if kind == _PT_LOAD:
            yield load_address, elf[offset : offset + stored], address + occupied
