"""Maps as a GIS saves them, and results that go back into one."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import SEED

import agents_fear as af

rasterio = pytest.importorskip("rasterio")
pyogrio = pytest.importorskip("pyogrio")
shapely = pytest.importorskip("shapely")

UTM = "EPSG:32633"
PLACE = rasterio.Affine(100, 0, 500_000, 0, -100, 5_000_300)
COVER = np.array([[1, 1, 3, 2, 255], [1, 255, 3, 2, 2], [1, 1, 3, 2, 2]], "uint8")
CLASSES = {1: {"K": 1}, 2: {"K": 2}, 3: {"habitat": False, "resistance": 5}}
ON_MESA = {"engine": "mesa", "seed": SEED, "workers": 1, "until": 1, "every": 1}


def tiff(path, *bands, crs=UTM, transform=PLACE, nodata=255):
    rows, columns = bands[0].shape
    profile = {"width": columns, "height": rows, "count": len(bands), "dtype": bands[0].dtype}
    with rasterio.open(
        path, "w", "GTiff", crs=crs, transform=transform, nodata=nodata, **profile
    ) as file:
        file.write(np.array(bands))
    return path


def vectors(path, shapes, crs=UTM, layer=None, **fields):
    data = [
        np.array(each, object if isinstance(each[0], str) else float) for each in fields.values()
    ]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), data, list(fields), crs=crs, geometry_type=kind, layer=layer
    )
    return path


def described(**landscape):
    return af.describe("vigilant-prey", landscape=landscape)


# Rasters.


def test_a_band_is_chosen_blanked_and_rescaled(tmp_path):
    ndvi = np.array([[0, 50, 100, 7]], "uint8")
    path = tiff(tmp_path / "ndvi.tif", 0 * ndvi, ndvi)
    with pytest.raises(af.InputError, match="2 bands.*band = 1"):
        described(layers={"K": path})
    found = described(layers={"K": path}, band=2, nodata=7, rescale={"K": [1, 3]})
    assert list(found.landscape_sites["K"]) == [1, 2, 3]
    wider = {"K": {"from": [0, 200], "to": [1, 3]}}
    found = described(layers={"K": path}, band={"K": 2}, nodata={"K": [7, 0]}, rescale=wider)
    assert list(found.landscape_sites["K"]) == [1.5, 2]


def test_a_compressed_grid_has_the_crs_beside_it(tmp_path):
    text = "ncols 2\nnrows 1\nxllcorner 500000\nyllcorner 5000000\ncellsize 100\n1 2\n"
    (tmp_path / "K.asc.gz").write_bytes(gzip.compress(text.encode()))
    esri = rasterio.CRS.from_string(UTM).to_wkt(version="WKT1_ESRI")
    (tmp_path / "K.prj").write_text(esri)
    found = described(layers={"K": tmp_path / "K.asc.gz"}, area="ha").landscape
    assert (found["crs"], found["area"], found["varied"]) == (UTM, 2, {"K": [1, 2]})
    (tmp_path / "K.asc.gz").write_bytes(gzip.compress(text.encode())[:30])
    with pytest.raises(af.InputError, match="cut short"):
        described(raster=tmp_path / "K.asc.gz")


def test_layers_must_share_a_crs(tmp_path):
    cover = tiff(tmp_path / "cover.tif", COVER)
    with pytest.raises(af.InputError, match="EPSG:32633.*EPSG:32634"):
        described(raster=cover, layers={"K": tiff(tmp_path / "K.tif", COVER, crs="EPSG:32634")})
    with pytest.raises(af.InputError, match="the setting crs"):
        described(raster=cover, crs=4326)


def test_areas_and_distances_from_degrees(tmp_path):
    globe = rasterio.Affine(30, 0, -180, 0, -30, 90)
    path = tiff(tmp_path / "globe.tif", np.ones((6, 12), "uint8"), crs="EPSG:4326", transform=globe)
    assert described(raster=path, area="km2").landscape["area"] == pytest.approx(510_065_622)
    # At 60° north a degree is 55,800 m to the east, and 111,412 m to the north.
    sites = pd.DataFrame({"site": [*"abc"], "lon": [10, 10.01, 10], "lat": [60, 60, 60.01]})
    links = described(sites=sites, dispersal=1000).landscape_links
    assert list(links["distance"][:2]) == pytest.approx([558.00, 1114.13], rel=1e-4)


def test_doubtful_units_are_named(tmp_path):
    fine = rasterio.Affine(0.01, 0, 10, 0, -0.01, 60)
    bare = tiff(tmp_path / "bare.tif", COVER, crs=None, transform=fine)
    with pytest.raises(af.InputError, match="looks as if it is in degrees"):
        described(raster=bare, area="ha")
    assert described(raster=bare, area="m2", crs="metres").landscape["area"] == pytest.approx(13e-4)
    web = tiff(tmp_path / "web.tif", COVER, crs="EPSG:3857")
    assert any("1.75 times their true size" in n for n in described(raster=web, area="ha").notes)
    feet = tiff(tmp_path / "feet.tif", COVER, crs="EPSG:2263")
    area = described(raster=feet, area="ha").landscape["area"]
    assert area == pytest.approx(13 * (1200 / 3937) ** 2)


# Tables.

SITES = pd.DataFrame({"site": [*"abc"], "area": [1, 2.5, 4]})


@pytest.mark.parametrize(
    "text", ["a,b\nb,c\n", "# a river\na b {}\n\nb   c {}\n", "a\tb\r\nb\tc\r\n", "A;B;\nb;c;\n"]
)
def test_an_edge_list_needs_no_header(tmp_path, text):
    (tmp_path / "edges.txt").write_text(text)
    links = described(sites=SITES, links=tmp_path / "edges.txt").landscape_links
    assert links.to_numpy().tolist() == [["a", "b"], ["b", "c"]]


def test_the_third_column_of_an_edge_list_is_named_or_noted(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2 350.5\n2 3 80\n")
    assert any("link_columns" in note for note in described(links=tmp_path / "edges.txt").notes)
    found = described(links=tmp_path / "edges.txt", link_columns=["from", "to", "distance"])
    assert list(found.landscape_links["distance"]) == [350.5, 80]


def test_one_workbook_holds_sites_and_links(tmp_path):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "park.xlsx") as book:
        links = pd.DataFrame({"id": [1], "from": ["a"], "to": ["c"], "one_way": [True]})
        links.to_excel(book, sheet_name="Links", index=False)
        SITES.to_excel(book, sheet_name="Sites", index=False, startrow=2)
    found = described(sites=tmp_path / "park.xlsx", links=tmp_path / "park.xlsx")
    assert found.landscape["area"] == 7.5
    assert found.landscape_links.to_numpy().tolist() == [["a", "c", True]]


# Patches.

WOODS = [
    shapely.box(500_000, 5e6, 500_100, 5_000_300),
    shapely.box(500_300, 5e6, 500_500, 5_000_200),
]


@pytest.mark.parametrize("name", ["woods.gpkg", "woods.shp", "woods.geojson"])
def test_polygons_become_sites(tmp_path, name):
    path = vectors(tmp_path / name, WOODS, name=["Öd", "=b"], K=[1, 2])
    found = described(patches=path, area="ha")
    columns = ["site", "x", "K", "area"]
    assert found.landscape_sites[columns].to_numpy().tolist() == [
        ["Öd", 500_050, 1, 3],
        ["=b", 500_400, 2, 4],
    ]
    assert list(found.landscape_links["distance"]) == [200] and found.landscape["crs"] == UTM


@pytest.mark.parametrize("folder", ["", "my woods/"])
def test_a_zipped_shapefile_may_lie_in_a_folder(tmp_path, folder):
    vectors(tmp_path / "woods.shp", WOODS, K=[1, 2])
    parts = list(tmp_path.glob("woods.*"))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in parts:
            archive.write(part, folder + part.name)
            archive.writestr(f"__MACOSX/{folder}._{part.name}", "not a shapefile")
    found = described(patches=tmp_path / "all.zip", area="ha")
    assert found.landscape_sites[["K", "area"]].to_numpy().tolist() == [[1, 3], [2, 4]]
    assert found.landscape["crs"] == UTM


def test_a_malformed_feature_is_not_passed_over(tmp_path):
    path = vectors(tmp_path / "woods.geojson", WOODS)
    path.write_text(path.read_text().replace('"Feature"', '"feature"', 1))
    with pytest.raises(af.InputError, match="lists 2 features, and only 1 can be read"):
        described(patches=path)


def test_a_raster_of_patches_with_layers_and_resistance(tmp_path):
    numbers = np.array([[7, 0, 0, 0, 0], [7, 0, 0, 9, 9], [7, 0, 0, 9, 9]], "uint8")
    landscape = {
        "patches": tiff(tmp_path / "patches.tif", numbers),
        "sites": pd.DataFrame({"patch": [9, 7], "r": [2, 1]}),
        "layers": {"K": np.arange(1, 16.0).reshape(3, 5)},
        "area": "ha",
    }
    found = described(**landscape)
    table = found.landscape_sites[["site", "r", "K", "area"]]
    assert table.to_numpy().tolist() == [["7", 1, 6, 3], ["9", 2, 12, 4]]
    assert list(found.landscape_links["distance"]) == [200]
    road = described(**landscape, resistance=[[1, 1, 30, 1, 1]] * 3).landscape_links
    assert list(road["distance"]) == pytest.approx([100 + 30 * 100])
    assert described(**landscape, resistance=[[1, 1, np.nan, 1, 1]] * 3).landscape_links.empty


def test_points_in_a_line_link_to_their_neighbours(tmp_path):
    points = shapely.points([0, 100, 300, 700, 800], 0)
    path = vectors(tmp_path / "ponds.gpkg", points, area=[1, 2, 3, 4, 5])
    assert list(described(patches=path).landscape_links["distance"]) == [100, 200, 400, 100]
    assert len(described(patches=path, dispersal=1000).landscape_links) == 10


def test_bad_patches_name_the_cause(tmp_path):
    lines = vectors(tmp_path / "lines.gpkg", [shapely.LineString([(0, 0), (1, 1)])])
    for layer in ("woods", "ponds"):
        both = vectors(tmp_path / "both.gpkg", WOODS, layer=layer)
    (tmp_path / "cut.geojson").write_text('{"type": "Feat')
    for landscape, message in [
        ({"patches": lines}, "feature 1 is a LineString"),
        ({"patches": both}, "woods, ponds. Give patch_layer"),
        ({"patches": tmp_path / "cut.geojson"}, "Cannot read cut.geojson"),
        ({"patches": [[1, 0.5]]}, "column 2: 0.5 is no patch's number"),
        ({"patches": both, "patch_layer": "woods", "resistance": [[1]]}, "lies outside"),
    ]:
        with pytest.raises(af.InputError, match=message):
            described(**landscape)


# Out again.


@pytest.mark.parametrize("coarsen", [1, 2])
@pytest.mark.parametrize("south_up", [False, True])
def test_a_geotiff_has_the_grid_that_was_given(tmp_path, coarsen, south_up):
    transform = rasterio.Affine(100, 0, 500_000, 0, 100, 5e6) if south_up else PLACE
    cover = tiff(tmp_path / "cover.tif", COVER, transform=transform)
    landscape = {"raster": cover, "classes": CLASSES, "area": "ha", "coarsen": coarsen}
    result = af.solve("vigilant-prey", landscape=landscape, until=1, every=1)
    if south_up and coarsen == 2:
        result = af.load(result.save(tmp_path / "out"))
        assert (tmp_path / "out" / "maps.tif").exists()
    with rasterio.open(result.to_raster(tmp_path / "prey.tif", "prey", time=1)) as file:
        assert (file.crs, file.transform) == (UTM, transform)
        prey = file.read(1, masked=True)
    assert (prey.mask == (COVER == 255)).all() and (prey[COVER == 3] == 0).all()
    assert prey[COVER == 2].min() > prey[COVER == 1].max()
    assert prey.sum() == pytest.approx(result.final["prey"] * 10)


def test_an_export_never_replaces_an_input(tmp_path):
    cover = tiff(tmp_path / "cover.tif", COVER)
    with pytest.raises(af.InputError, match="is an input"):
        af.solve("vigilant-prey", landscape={"raster": cover, "coarsen": 2}, until=1).to_raster(
            cover
        )


@pytest.mark.long
def test_patches_go_back_into_a_geopackage(tmp_path):
    path = vectors(tmp_path / "woods.shp", WOODS, name=["west", "east"], K=[1, 2])
    first = af.run("vigilant-prey", landscape=path, size=10, **ON_MESA)
    result = af.run(first.save(tmp_path / "out"))
    pd.testing.assert_frame_equal(result.sites, first.sites)
    about, _, shapes, fields = pyogrio.raw.read(result.to_geopackage(tmp_path / "out.gpkg"))
    table = pd.DataFrame(dict(zip(about["fields"], fields, strict=True)))
    assert about["crs"] == UTM and shapely.equals(shapely.from_wkb(shapes), WOODS).all()
    assert list(table["site"]) == ["west", "east"] and list(table["area"]) == [3, 4]
    assert list(table["prey"]) == list(result.sites["prey"])


def test_tracks_have_movebanks_columns(tmp_path):
    landscape = {"raster": tiff(tmp_path / "cover.tif", COVER), "area": "ha", "dispersal": 200}
    result = af.run(
        "vigilant-prey", landscape=landscape, movement={"all": 2}, lives=True, **ON_MESA
    )
    start = "2024-05-31 02:00+02:00"
    path = result.to_movebank(tmp_path / "t.csv", start, "2 days", {"prey": "Cervus elaphus"})
    tracks = pd.read_csv(path)
    assert list(tracks) == [
        *("timestamp", "location-long", "location-lat"),
        *("individual-local-identifier", "individual-taxon-canonical-name"),
    ]
    assert tracks["timestamp"][0] == "2024-05-31 00:00:00.000"
    days = (pd.to_datetime(tracks["timestamp"]) - pd.Timestamp("2024-05-31")) / pd.Timedelta("1D")
    assert list(days) == pytest.approx(list(2 * result.moves["time"]), abs=1e-7)
    assert tracks["location-long"].between(15, 15.007).all()
    assert tracks["location-lat"].between(45.153, 45.157).all()
    assert {"Cervus elaphus", "top"} <= set(tracks["individual-taxon-canonical-name"])
    with pytest.raises(af.InputError, match="a date such as"):
        result.to_movebank(path, "01/02/2024", "days")
    with pytest.raises(af.InputError, match="unit of time"):
        result.to_movebank(path, start, "moons")


def test_a_map_has_coordinates_a_scale_bar_and_a_scale_that_outliers_do_not_swamp():
    start = np.random.default_rng(SEED).uniform(0.5, 1, (15, 20))
    start[0, 0] = 50
    landscape = {"layers": {"prey": start}, "cell": 500, "area": "km2"}
    result = af.run("vigilant-prey", landscape=landscape, size=4, **ON_MESA | {"until": 1e-6})
    result.sites["prey"] = start.ravel()
    panel, colour_bar = result.maps("prey").axes
    assert (panel.get_xlabel(), colour_bar.get_ylabel()) == ("east (m)", "density (per km2)")
    assert panel.artists[0].txt_label.get_text() == "2 km" and panel.images[-1].norm.vmax <= 1
