"""Tables of text, as loggers, watches and spreadsheets save them."""

from .table import open_text

__all__ = ["open_text"]
