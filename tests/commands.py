"""Running a command line in the tests' own process."""

import sys
from unittest import mock

import pytest

from mptviz.cli.main import main


def run_command(capture, *words):
    """The status, the output and the report. `capture` is pytest's capsys or capfd."""
    with mock.patch.object(sys, "argv", ["mptviz", *map(str, words)]), pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code, *capture.readouterr()
