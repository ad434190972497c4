import pytest

from ecgate.recordings import ReadOptions, open_recording


@pytest.fixture
def read(tmp_path):
    """Opens a file of this content, and returns the recording and all its samples."""

    def read(content, name="ecg.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        recording = open_recording(path, ReadOptions(**options))
        return recording, recording.read(0, recording.total_length)

    return read
