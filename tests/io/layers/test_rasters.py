import gzip
from functools import partial

import numpy as np
import pytest
import rasterio
from rasterio.warp import transform

from mptviz.core.errors import InputError
from mptviz.core.geo import moved
from mptviz.io.layers import rasters
from mptviz.io.layers.tiles import Tiles
from tests.io.layers.files import LAT, LON, at, geotiff, layer_of, values_at, zipped

NO_CODE = "+proj=laea +lat_0=52 +lon_0=5 +ellps=GRS80 +units=m"


def flat(*values, dtype="float32"):
    return np.array(values, dtype=dtype)[:, None, None] * np.ones((4, 4), dtype=dtype)


@pytest.mark.parametrize(
    ("crs", "cell", "centre", "more"),
    [
        (32631, 10, (LAT, LON), {"tiled": True, "compress": "deflate"}),
        (3035, 10, (LAT, LON), {"BIGTIFF": "YES", "ENDIANNESS": "BIG"}),
        (4326, 1e-4, (LAT, LON), {"compress": "lzw"}),
        (3857, 15, (-33.9, 151.2), {"turn": 30}),
        (2263, 30, (40.7, -74.0), {}),  # in feet
        (NO_CODE, 10, (LAT, LON), {}),
        (32760, 10, (-16.8, 180.0), {}),
        (4326, 1e-4, (-16.8, 180.0), {}),  # its longitudes run past 180
    ],
)
def test_each_position_has_the_cell_that_gdal_gives_it(crs, cell, centre, more, tmp_path, monkeypatch):
    if more.get("compress") != "lzw":  # that one is read by rows. The rest hold 4 of 9 tiles, and so read them again.
        monkeypatch.setattr(rasters, "Tiles", partial(Tiles, most=4))
    cells = np.arange(600 * 700, dtype="int32").reshape(600, 700)
    path = geotiff(tmp_path / "a.tif", cells, crs, cell, centre, **more)
    lat, lon = moved(*centre, *np.random.default_rng(0).uniform(-4000, 4000, (2, 20_000)))
    lon = lon % 360 if centre[1] == 180 else lon
    with rasterio.open(path) as file:
        x, y = (lon, lat) if crs == 4326 else map(np.array, transform("EPSG:4326", file.crs, lon, lat))
        a, b, c, d, e, f = tuple(~file.transform)[:6]
    column, row = a * x + b * y + c, d * x + e * y + f
    inside = (column >= 0) & (column < 700) & (row >= 0) & (row < 600)
    expected = np.where(inside, np.floor(row) * 700 + np.floor(column), np.nan)
    clear = (np.abs(column - column.round()) > 0.01) & (np.abs(row - row.round()) > 0.01)
    assert 0.3 < inside.mean() < 0.9
    layer = layer_of(path)
    np.testing.assert_array_equal(values_at(layer, lat, lon)[clear], expected[clear])
    np.testing.assert_array_equal(values_at(layer, lat[:9], lon[:9])[clear[:9]], expected[:9][clear[:9]])


@pytest.mark.parametrize(
    ("cell", "dtype", "profile", "options"),
    [
        (255, "uint8", {"nodata": 255}, {}),
        (np.nan, "float32", {}, {}),
        (np.uint32(0xFF820000).view(np.float32), "float32", {}, {}),  # a NaN that signals
        (-9999, "int16", {}, {}),
        (-3.4e38, "float32", {}, {}),
        (-1.7e308, "float64", {}, {}),
        (-99.9, "float32", {}, {"no_data": -99.9}),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_data_is_no_value_and_zero_is_zero(cell, dtype, profile, options, tmp_path):
    layer = layer_of(geotiff(tmp_path / "a.tif", np.array([[cell, 0]], dtype=dtype), cell=100, **profile), **options)
    np.testing.assert_array_equal(values_at(layer, *at([-50, 50, 150], [0, 0, 0])), [np.nan, 0, np.nan])


def test_its_own_mask_scale_and_offset_are_applied(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.array([[100, 200]], dtype="int16"), cell=100)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.25], [3.0]
        file.write_mask(np.array([[False, True]]))
    np.testing.assert_array_equal(values_at(layer_of(path), *at([-50, 50], [0, 0])), [np.nan, 53])


def test_a_band_is_chosen_by_name_or_number_and_never_guessed(tmp_path):
    path = geotiff(tmp_path / "a.tif", flat(1, 2), names=["NO2", "PM10"])
    assert [values_at(layer_of(path, field=field), LAT, LON)[0] for field in ("no2", "2", "PM10")] == [1, 2, 2]
    with pytest.raises(InputError, match=r"2 bands \(NO2, PM10\)"):
        layer_of(path)
    with pytest.raises(InputError, match="no band 'O3'"):
        layer_of(path, field="O3")


def test_bands_and_files_hold_at_their_own_times(tmp_path):
    def value(layer, when):
        return values_at(layer, LAT, LON, when)[0]

    hours = geotiff(tmp_path / "hours.tif", flat(*range(24)))
    assert value(layer_of(hours, first_band="00:00"), "2025-05-12 17:59") == 17
    assert value(layer_of(hours, first_band="2025-05-12T00:00Z"), "2025-05-12 17:59") == 15
    assert value(layer_of(hours, first_band="2025-05-01"), "2025-05-12 00:00") == 11
    assert value(layer_of(hours, first_band="2024-01"), "2025-05-31 23:59") == 16
    assert np.isnan(value(layer_of(hours, first_band="2025-05-01"), "2025-05-25 00:00"))
    named = geotiff(tmp_path / "named.tif", flat(55, 40), names=["Lday 07:00-23:00", "Lnight 23:00-07:00"])
    assert [value(layer_of(named), f"2025-05-12 {time}") for time in ("06:59", "07:00", "23:00")] == [40, 55, 40]
    days = {f"air/no2_202505{n}_10m.tif": geotiff(tmp_path / "a.tif", flat(n)).read_bytes() for n in (11, 12, 14)}
    layer = layer_of(zipped(**days, **{"air/readme.txt": "NO2"}))
    np.testing.assert_array_equal([value(layer, f"2025-05-{n} 23:00") for n in (11, 12, 13, 14)], [11, 12, np.nan, 14])


def test_many_bands_are_read_together_with_the_same_result(tmp_path, monkeypatch):
    monkeypatch.setattr(rasters, "_CELLS_AT_ONCE", 25 * 600)
    cells = 1000 * np.arange(60, dtype="int32")[:, None, None] + np.tile(np.arange(300, dtype="int32"), (2, 1))
    layer = layer_of(geotiff(tmp_path / "a.tif", cells, nodata=25_000), first_band="2025-05-01")
    for date, band in (("05-01", 0), ("05-25", 24), ("05-26", 25), ("06-29", 59)):
        expected = [np.nan if band == 25 else 1000 * band, 1000 * band + 299]
        np.testing.assert_array_equal(values_at(layer, *at([-1495, 1495], [0, 0]), f"2025-{date} 12:00"), expected)


def test_it_reads_the_same_however_it_is_packed(tmp_path):
    content = geotiff(tmp_path / "a.tif", flat(7)).read_bytes()
    (tmp_path / "a.tif.ovr").write_bytes(content)
    for given in (content, gzip.compress(content), zipped(**{"a.tif": content}), tmp_path):
        assert values_at(layer_of(given), LAT, LON) == [7]


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_cannot_be_used_is_refused_with_its_cause(tmp_path):
    def empty(name, width=4, height=4, count=1, **profile):
        profile = {"crs": 28992, "transform": rasterio.Affine(10, 0, 0, 0, -10, 0), "sparse_ok": True} | profile
        with rasterio.open(tmp_path / name, "w", "GTiff", width, height, count, dtype="float32", **profile):
            return tmp_path / name

    good = geotiff(tmp_path / "good.tif", np.ones((300, 300), "float32")).read_bytes()
    for given, cause in (
        (good[:100_000], "cut short"),
        (good[:12], "cut short"),
        (geotiff(tmp_path / "a.tif", flat(1), names=["Å"]).read_bytes().replace(b"</Item", b"</Itam"), "metadata"),
        (empty("nowhere.tif", transform=None), "where it lies"),
        (empty("no-crs.tif", crs=None), "--crs"),
        (geotiff(tmp_path / "rgb.tif", flat(1, 2, 3, dtype="uint8"), photometric="RGB"), "picture"),
        (empty("wide.tif", width=1_000_001, tiled=True), "cells across"),
        (empty("deep.tif", count=10_001), "over 10,000 bands"),
        (empty("block.tif", 12_000, 12_000, blockysize=12_000, compress="deflate"), "blocks of over 500 MB"),
        (zipped(**{"no2.tif": good, "pm10.tif": good}), "several GeoTIFFs"),
        (zipped(**{"no2_2025-05.tif": good, "pm_2025-05.tif": good}), "same time"),
        (b"CDF\x01" + bytes(100), "not a GeoTIFF"),
    ):
        with pytest.raises(InputError, match=cause):
            layer_of(given)
    with pytest.raises(InputError, match="a radius has no meaning"):
        layer_of(good, radius_m=100)
    assert values_at(layer_of(geotiff(tmp_path / "a.tif", flat(7), None, 100), crs="EPSG:28992"), LAT, LON) == [7]
