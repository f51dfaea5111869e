import os

import pytest
from hypothesis import settings

from relan_gui.ui.main import why_no_window

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTEST_QT_API"] = "pyside6"
os.environ["RELAN_DEBUG"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Without Qt's system libraries the engine can still be tested. CI must test everything.
NO_QT = "" if os.environ.get("CI") else why_no_window()
pytest_plugins = [] if NO_QT else ["pytestqt.plugin"]
collect_ignore = ["ui"] if NO_QT else []


def pytest_terminal_summary(terminalreporter):
    if NO_QT:
        terminalreporter.write_line(f"The window's tests were left out. {NO_QT}", yellow=True)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test sees or changes the user's own plugins, settings or cache."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("RELAN_HOME", str(folder))
    return folder
