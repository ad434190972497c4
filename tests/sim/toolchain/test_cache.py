import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from ecgate.models.common.errors import InputError
from ecgate.sim.toolchain.cache import cached


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGATE_CACHE", str(tmp_path / "cache"))


def test_runs_that_start_together_share_one_whole_build():
    builds = []

    def build(folder):
        builds.append(folder)
        time.sleep(0.2)
        (folder / "result").write_text("whole")

    def use(_):
        return (cached("test", ["design"], build) / "result").read_text()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(use, range(4))) == ["whole"] * 4
    assert len(builds) == 1
    assert cached("test", ["another design"], build) != builds[0]


def test_an_interrupted_build_is_made_again_from_nothing():
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("test", [], interrupted)
    folder = cached("test", [], lambda folder: (folder / "whole").touch())
    assert (folder / "whole").exists()
    assert not (folder / "half").exists()


def test_a_cache_that_cannot_be_made_names_the_setting(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGATE_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.raises(InputError, match="ECGATE_CACHE"):
        cached("test", [], print)
