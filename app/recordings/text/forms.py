"""Which of the readers of text a file needs."""

import re
from pathlib import Path

from ...models.common.errors import InputError
from ..options import ReadOptions
from ..source import Source
from .json_files import is_json, open_json
from .lines import read_start
from .long_lines import has_long_lines, open_long_lines
from .memory import memory_reader, open_memory
from .packet_rows import inner_mark
from .table import open_text

_FOREIGN = {
    r"(:[0-9A-Fa-f]{10,}\s+){2}": "Intel HEX; save the memory as .mif, or as one word a line",
    r"(S[0-3][0-9A-Fa-f]{8,}\s+){2}": "Motorola S-records; save the memory as one word a line",
    r"\$(date|version|timescale|comment|scope)\b": (
        "a VCD waveform dump; have the bench write one sample a line, with $fdisplay"
    ),
}


def open_any_text(path: Path, options: ReadOptions) -> Source:
    """The text tells its form, whatever the extension."""
    start = read_start(path)
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, start.lstrip()):
            raise InputError(f"it is {what}")
    if re.match(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]*(AnnotatedECG|RestingECG)|html)", start, re.I):
        from ..clinical import open_xml

        return open_xml(path)
    if is_json(start):
        return open_json(path, options)
    if reader := memory_reader(start):
        source = open_memory(path, options, reader)
    elif has_long_lines(start) and not inner_mark(start.split("\n", 400)[:-1]):
        source = open_long_lines(path, options)
    else:
        source = open_text(path, options)
    if path.suffix.lower() in (".hex", ".mem") and not any(lead.counts for lead in source.leads):
        source.warnings.append(
            "no word has a letter in it, so they were read as decimal; pass --radix to say"
        )
    return source
