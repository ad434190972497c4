import pytest

from support import DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With the recordings at hand the whole suite must run, so a skip is a failure."""
    report = yield
    if DATA is not None and report.skipped:
        report.outcome, report.longrepr = "failed", f"skipped in the full suite: {report.longrepr}"
    return report
