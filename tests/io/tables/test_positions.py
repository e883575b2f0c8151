"""Positions in other units, other systems, or the wrong way round."""

import io
import json

import pytest

from tests.io.samples import failure_of, fixes_of, report_of

pytestmark = pytest.mark.filterwarnings("error")


def table(cells, header="lat,lon"):
    return f"time,{header}\n2024-06-15T10:30Z,{cells}\n"


def position(text, **options):
    return pytest.approx(fixes_of(text, **options).loc[0, ["lat", "lon"]].tolist(), abs=2e-5)


def test_projected_positions_wait_for_their_crs():
    text = table("155000,463000", "X,Y")  # the origin of the Dutch grid: a church tower in Amersfoort
    assert failure_of(text).option == "crs"
    assert position(text, crs="EPSG:28992") == [52.155172, 5.387206]
    assert "not a known coordinate reference system" in str(failure_of(text, crs="EPSG:1"))


def test_local_metres_are_laid_round_their_origin():
    assert position(table("0,0", "x_m,y_m"), crs="+proj=aeqd +lat_0=45 +lon_0=7") == [45, 7]
    assert position(table("0,1111.32", "x_m,y_m"), crs="+proj=aeqd +lat_0=45 +lon_0=7") == [45.01, 7]


def test_a_crs_that_the_file_states_is_used():
    point = {
        "type": "Feature",
        "properties": {"time": 1718447400},
        "geometry": {"type": "Point", "coordinates": [155000, 463000]},
    }
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::28992"}}
    assert position(json.dumps({"crs": crs, "features": [point]})) == [52.155172, 5.387206]
    crs["properties"]["name"] = "+init=elsewhere:1"
    assert "no EPSG code" in str(failure_of(json.dumps({"crs": crs, "features": [point]})))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32631"])
def test_geoparquet_as_geopandas_writes_it(crs):
    import geopandas

    saved = io.BytesIO()
    points = geopandas.points_from_xy([5.1] * 2, [52.1] * 2, crs="EPSG:4326").to_crs(crs)  # for one, pyproj can warn
    geopandas.GeoDataFrame({"time": [1718447400]}, geometry=points[:1]).to_parquet(saved)
    assert position(saved.getvalue()) == [52.1, 5.1]


def test_large_numbers_are_scaled_only_if_one_unit_fits():
    assert position(table("520907000,51214000")) == [52.0907, 5.1214]
    assert position(table("5205.442,N,00507.284,W", "lat,N/S,lon,E/W")) == [52.0907, -5.1214]
    assert failure_of(table("52090700,5121400")).option == "angle_unit"
    assert position(table("52090700,5121400"), angle_unit="e6") == [52.0907, 5.1214]
    assert failure_of(table("463000.5,155000.5")).option == "crs"


@pytest.mark.parametrize("cells", ["139.69,35.68", "139.69E,35.68N"])
def test_a_certain_swap_is_mended_and_said(cells):
    assert position(table(cells)) == [35.68, 139.69]
    assert "swapped" in report_of(table(cells)).cautions[0]


@pytest.mark.parametrize(("lat", "lon"), [(52.09, 5.12), (40.71, -74.0)])
def test_a_likely_swap_is_asked_about(lat, lon):
    text = table(f"{lon},{lat}")
    assert failure_of(text).option == "swap_lat_lon"
    assert position(text, swap_lat_lon=True) == [lat, lon]
    assert position(text, swap_lat_lon=False) == [lon, lat]
    assert position(table(f"{lat},{lon}")) == [lat, lon]


def test_longitudes_that_run_to_360():
    assert position(table("40.7,286") + "2024-06-15T10:31Z,40.7,286\n") == [40.7, -74]
