"""From an empty study to a downloaded track that keeps the promised error."""

import re

import numpy as np
import pandas as pd

from mptviz import read_fixes
from tests.simplify.oracles import ground_errors_m


def pick(tab, label, option):
    box = tab.page.get_by_role("combobox", name=re.compile(f"{label}$"))
    box.click()
    box.fill(option)
    tab.page.get_by_role("option", name=option).first.click()
    tab.settle()


def downloaded(tab, name, folder):
    path = folder / "track.csv"
    path.write_bytes(tab.download_from_menu(name).read_bytes())
    return read_fixes(path)


def test_the_smallest_result_under_a_named_error_is_downloaded(server, tab, tmp_path):
    tab.open(f"{server.url}/Filter_and_compress")
    tab.click("Open the sample study")
    tab.sees("Pareto front")
    tab.sees(re.compile(r"Turns \([1-9]"))
    tab.page.get_by_label("At most (m)", exact=True).fill("37")
    tab.press("Enter")
    tab.sees("(tolerance 37 m)")
    filtered, kept = (downloaded(tab, name, tmp_path) for name in ("Filtered track", "Compressed track"))
    tab.sees(f"{len(kept):,} of {len(filtered):,} fixes")
    rows = np.flatnonzero(pd.Index(filtered["time"]).isin(kept["time"]))
    assert 30 < ground_errors_m(filtered, rows)[1].max() <= 37

    pick(tab, "Compressor", "Bellman")
    tab.sees("Use douglas-peucker or bottom-up")
    pick(tab, "Compressor", "SQUISH")
    pick(tab, "Input", "Smoother")
    tab.click("Run smoother")
    tab.sees("by SQUISH (at most 100 fixes)")
    assert len(downloaded(tab, "Compressed track", tmp_path)) == 100
    tab.click("How the filters compare", "tab")
    tab.sees("North (m)")
