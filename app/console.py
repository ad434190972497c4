"""Writing to the terminal. Text from a file is shown, never obeyed."""

import logging
import sys
import warnings


def plain(text: object) -> str:
    """Text with its control characters spelled out, but for line breaks."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


def say(text: object) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(plain(text).encode(encoding, "replace").decode(encoding), flush=True)


def complain(text: object) -> None:
    print(f"ecgate: {plain(text)}", file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            complain(message)


def show_notices() -> None:
    """Show what the package logs about slow steps, such as a first compilation."""
    logger = logging.getLogger("ecgate")
    logger.setLevel(logging.INFO)
    logger.handlers = [_Notices()]
    logger.propagate = False
    # After an error Amaranth would list every core that was made and so never elaborated.
    warnings.filterwarnings("ignore", ".* created but never used")
