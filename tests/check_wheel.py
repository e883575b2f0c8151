"""Build a wheel from the sdist, install it read-only outside the checkout, and review a day with it.

Run by .ci/run, as it needs the package index: python -m tests.check_wheel [WHAT_TO_INSTALL_INSTEAD]
"""

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from mptviz.ui.app.shell import PAGES
from tests.browser.driving import Server, Tab, chromium

ROOT = Path(__file__).resolve().parents[1]


def build_wheel(scratch):
    subprocess.run([sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True, stdout=subprocess.DEVNULL)
    (wheel,) = scratch.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert not [name for name in names if "__pycache__" in name or "secrets" in name or name.endswith(".sqlite")]
    return wheel


def install(scratch, what):
    venv.create(scratch / "env")
    scripts = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python", "install", "--no-compile"]
    subprocess.run([*pip, "--constraint", ROOT / "requirements.txt", what], check=True)
    (package,) = (scratch / "env").glob("**/site-packages/mptviz")
    kept = subprocess.run(["git", "ls-files"], cwd=ROOT / "mptviz", check=True, capture_output=True, text=True).stdout
    assert [name for name in kept.splitlines() if not (package / name).is_file()] == []  # models and scripts too
    # Root may write anywhere, so a file in the way is what makes the install read-only for Numba.
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    return scripts / "mptviz"


def review_a_day(scratch, command):
    with Server(scratch / "study", command=[command]) as server, chromium() as browser:
        tab = Tab(browser)
        tab.open(f"{server.url}/Review")
        tab.click("Open the sample study")
        tab.press("b")
        tab.sees("Cleaned follows smoother")
        tab.press("v", "n", "1")
        tab.sees("Saved: take smoother")
        for title in PAGES:
            tab.click(title, "link")
            assert tab.page.locator(".mpt-error, [data-testid=stException]").count() == 0, title
        tab.click("Participant", "link")
        tab.click("Ask the participant", "tab")
        tab.click("Make the file")
        assert "<script" in tab.download("Download").read_text(encoding="utf-8")
        assert (tab.outside, tab.faults) == ([], [])
    assert "Traceback" not in server.log.read_text()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.environ["XDG_CACHE_HOME"] = str(scratch / "user-cache")
        review_a_day(scratch, install(scratch, sys.argv[1] if sys.argv[1:] else build_wheel(scratch)))
        assert sys.platform != "linux" or list((scratch / "user-cache").rglob("*.nbc")), "Numba cached nothing"
    print("The installed package reviews a day.")
