"""Reading recordings. Each format's library is imported only when a file needs it."""

from .opening import find_records, from_array, identify, open_recording
from .options import ReadOptions
from .recording import Recording

__all__ = ["ReadOptions", "Recording", "find_records", "from_array", "identify", "open_recording"]
