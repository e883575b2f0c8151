"""Where the app's own files and the user's study are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries app.py, pages/ and sample_data/ inside the package; a checkout has them beside it.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").exists() else _PACKAGE.parent
SAMPLE_FILES = APP_FOLDER / "sample_data"
IMPORTED_FROM = _PACKAGE.parent  # where another process finds a checkout that is not installed
STUDY_VARIABLE = "MPTVIZ_STUDY"


def study_folder() -> Path:
    return Path(os.environ.get(STUDY_VARIABLE) or Path.home() / "mptviz-study")


def sample_study_folder() -> Path:
    """A study of its own, so that simulated people never turn up in a real export."""
    return study_folder() / "sample-study"
