import pytest

from support import DATA, SLOW


def pytest_runtest_setup(item):
    if not SLOW and item.get_closest_marker("slow"):
        pytest.skip("slow; ECGATE_SLOW=1 runs it")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With the recordings at hand the whole suite must run, so a skip is a failure."""
    report = yield
    if DATA is not None and report.skipped:
        report.outcome, report.longrepr = "failed", f"skipped in the full suite: {report.longrepr}"
    return report
