"""Do the 95% intervals of the daily measures hold the truth, on simulated days?"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.simulated_days import PHONES
from mptviz.core.segments import STOP, tile
from mptviz.core.times import from_epoch_s
from mptviz.measures.daily import measure_day, measure_draws
from mptviz.measures.itinerary import Itinerary
from mptviz.measures.places import find_places
from mptviz.segment.smoother.run import smooth
from mptviz.simulate.life import simulate_life


def one_day(phone: str, seed: int) -> pd.DataFrame:
    """By measure. The truth is cut to the span of the fixes, as the rest of the day is unknown."""
    life = simulate_life(seed)
    fixes = PHONES[phone](life, seed)
    result, true_segments = smooth(fixes), tile(life.segments, *fixes["time"].iloc[[0, -1]])
    places = find_places(life.segments[life.segments["state"] == STOP], life.town.zone)
    lat, lon = life.position_at(life.time_s)
    path = pd.DataFrame({"time": from_epoch_s(life.time_s), "lat": lat, "lon": lon})
    table = measure_draws(result.draws, result.segments, result.track, places).T
    table.columns = ["low", "median", "high"]
    table["truth"] = measure_day(Itinerary.of(true_segments, path), places)
    table["estimate"] = measure_day(Itinerary.of(result.segments, result.track), places)
    return table.drop("unknown_h").dropna().round(4).assign(phone=phone)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=8, help="for each phone")
    args = parser.parse_args()
    seeds = enumerate(np.repeat(list(PHONES), args.days), 2000)
    days = pd.concat([one_day(phone, seed) for seed, phone in seeds])
    truth = days["truth"]
    figures = {
        "held": truth.between(days["low"], days["high"]).groupby(level=0).mean(),
        "truth above": (truth > days["high"]).groupby(level=0).mean(),
        "median width / truth": ((days["high"] - days["low"]) / truth).groupby(level=0).median(),
        "median error / truth": ((days["estimate"] - truth).abs() / truth).groupby(level=0).median(),
    }
    print(pd.DataFrame(figures).round(3).to_string())


if __name__ == "__main__":
    main()
