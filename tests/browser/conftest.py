import pytest

from tests.browser.driving import Server, Tab, chromium

# Only the maps need an emulated GPU. The rest is drawn faster without.
NO_GPU = ("--disable-gpu-compositing", "--disable-gpu-rasterization", "--disable-accelerated-2d-canvas")


@pytest.fixture(scope="package")
def browser():
    with chromium(*NO_GPU) as started:
        yield started


@pytest.fixture
def tab(browser):
    opened = Tab(browser)
    yield opened
    opened.context.close()
    assert opened.outside == []
    assert opened.faults == []


@pytest.fixture(scope="package")
def shared_server(tmp_path_factory, browser):
    """Starting one and loading its methods takes longer than most tests."""
    with Server(tmp_path_factory.mktemp("served") / "study") as started:
        yield started


@pytest.fixture(scope="module")
def server(shared_server, tmp_path_factory):
    """Each file of tests starts with an empty study."""
    if shared_server.study.exists():
        shared_server.study.rename(tmp_path_factory.mktemp("earlier") / "study")
    logged = len(shared_server.log.read_text())
    yield shared_server
    assert "Traceback" not in shared_server.log.read_text()[logged:]
