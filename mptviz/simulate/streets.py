"""The simulated town's streets as a map."""

import json

import numpy as np

from mptviz.core.geo import moved
from mptviz.simulate.town import Town


def town_geojson(town: Town) -> bytes:
    lat, lon = moved(town.lat, town.lon, *np.meshgrid(town.street_x_m, town.street_y_m))
    junctions = np.dstack([lon, lat]).round(7)
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"{word} {number}", "highway": "residential"},
            "geometry": {"type": "LineString", "coordinates": line.tolist()},
        }
        for word, lines in (("Street", junctions), ("Avenue", junctions.swapaxes(0, 1)))
        for number, line in enumerate(lines, 1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
