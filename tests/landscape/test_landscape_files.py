"""Maps and tables, as GIS tools and people save them."""

import shutil

import numpy as np
import pandas as pd
import pytest

import agents_fear as af

HEAD = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -9999\n"
BODY = "1 2 -9999\n2 1 1\n"
CLASSES = "class,K,crowding\n1,0.5,scaled\n2,1.5,constant\n"
SITES = "site,x,y,K\nMöor,0,0,0.5\n=hill,1,0,1.5\nlake,1,1,2\n"
LINKS = "from,to\nMöor,=hill\n=hill,Möor\n"


def described(folder, landscape, **files):
    for name, content in files.items():
        data = content if isinstance(content, bytes) else content.encode()
        (folder / name.replace("_", ".")).write_bytes(data)
    (folder / "s.toml").write_text(f'model = "vigilant-prey"\n[landscape]\n{landscape}', "utf-8")
    return af.describe(folder / "s.toml")


def from_raster(folder, raster=HEAD + BODY, classes=CLASSES, more=""):
    keys = f'raster = "h.asc"\nclasses = "c.csv"\n{more}'
    return described(folder, keys, h_asc=raster, c_csv=classes)


def from_tables(folder, sites=SITES, links=LINKS):
    return described(folder, 'sites = "s.csv"\nlinks = "l.csv"', s_csv=sites, l_csv=links)


@pytest.mark.parametrize(
    "raster",
    [
        HEAD + BODY,
        (HEAD.upper() + BODY).replace("\n", "  \r\n"),
        HEAD.replace("xllcorner 100", "xllcenter 105").replace("yllcorner 200", "YLLCENTER 205")
        + BODY,
        (HEAD + BODY).replace("-9999", "nan"),
        (HEAD + BODY).replace("-9999", "0"),
        HEAD.replace("NODATA_value -9999\n", "") + BODY.replace("-9999", "NaN"),
        HEAD.replace("-9999", "-3.4028235e+38") + BODY.replace("-9999", "-3.4028234663852886e+38"),
        HEAD.replace("cellsize 10", "dx\t10\ndy\t10,0") + "\n 1.0 2,0\n-9999 2 1 1\n\n",
        (HEAD + BODY).encode("utf-16"),
    ],
)
def test_a_raster_is_read_north_up(tmp_path, raster):
    result = from_raster(tmp_path, raster)
    assert result.landscape["sites"] == 5 and result.landscape["links"] == 5
    assert result.landscape_sites[["x", "y", "K", "crowding"]].values.tolist() == [
        [105, 215, 0.5, 0],
        [115, 215, 1.5, 1],
        [105, 205, 1.5, 1],
        [115, 205, 0.5, 0],
        [125, 205, 0.5, 0],
    ]


def test_coarsening_averages_parameters_and_not_classes(tmp_path):
    sites = from_raster(tmp_path, more="coarsen = 2").landscape_sites
    assert sites[["x", "y", "K"]].values.tolist() == [[110, 210, 1], [130, 210, 0.5]]


def test_a_geotiff_is_the_same_map(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    cells = np.array([[1, 2, 255], [2, 1, 1]], "uint8")
    profile = {"width": 3, "height": 2, "count": 1, "dtype": "uint8", "nodata": 255}
    place = rasterio.Affine(10, 0, 100, 0, -10, 220)
    with rasterio.open(tmp_path / "h.tif", "w", "GTiff", transform=place, **profile) as file:
        file.write(cells, 1)
    expected = from_raster(tmp_path).landscape_sites
    found = described(tmp_path, 'raster = "h.tif"\nclasses = "c.csv"').landscape_sites
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("ö", "o\u0308"),
        lambda text: "My reserve, 2019\n\n" + text.replace("\n", "\n,\n"),
        lambda text: text.replace(",", " , ").replace("site", "SITE").replace("from", "From"),
    ],
)
def test_tables_as_people_save_them(tmp_path, saved):
    clean, found = from_tables(tmp_path), from_tables(tmp_path, saved(SITES), saved(LINKS))
    pd.testing.assert_frame_equal(found.landscape_sites, clean.landscape_sites)
    assert found.landscape == {"sites": 3, "links": 1, "isolated": 1, "varied": {"K": [0.5, 2]}}


@pytest.mark.parametrize(
    ("build", "changes", "message"),
    [
        (
            from_raster,
            {"classes": "class,K\n1,2\n"},
            "h.asc, row 1, column 2: class 2 has no values in c.csv",
        ),
        (from_raster, {"classes": CLASSES.replace("1.5", "")}, "c.csv, line 3: K = '' is not"),
        (
            from_raster,
            {"classes": CLASSES.replace("1.5", "-1")},
            "c.csv, line 3: K = -1.0 is outside",
        ),
        (from_raster, {"raster": HEAD + "1 2\n2 1 1\n"}, "h.asc has 5 values.*Line 7 has 2"),
        (from_raster, {"raster": HEAD + "1 2 x\n2 1 1\n"}, "h.asc, row 1, column 3: 'x'"),
        (from_raster, {"raster": HEAD + "-9999 " * 6}, "no sites"),
        (from_raster, {"more": "layers = { r = [[1, 1], [1, 1]] }"}, "does not align with h.asc"),
        (from_raster, {"more": 'layers = { r = "gone.asc" }'}, "Cannot read .*gone.asc"),
        (from_tables, {"links": LINKS + "lake,sea\n"}, "l.csv, line 4: there is no site 'sea'"),
        (
            from_tables,
            {"sites": SITES + "lake,2,2,1\n"},
            "s.csv, line 5: the site 'lake' is listed twice",
        ),
        (from_tables, {"sites": SITES + "Total,2,1,4\n"}, "line 5: 'Total' looks like a summary"),
        (from_tables, {"sites": SITES.replace("0.5", "0,5")}, "s.csv, line 2 has 5 values"),
        (from_tables, {"sites": "site;K\nMöor;1.500\n=hill;2\n"}, "line 2: K = 1.500 may hold"),
    ],
)
def test_a_bad_file_names_the_place(tmp_path, build, changes, message):
    with pytest.raises(af.InputError, match=message):
        build(tmp_path, **changes)


def test_a_column_of_distances_is_not_ignored_in_silence(tmp_path):
    found = from_tables(tmp_path, links="from,to,distance\nMöor,lake,3\n")
    assert any("'distance' of l.csv is not used" in note for note in found.notes)


def test_layers_must_lie_on_the_same_ground(tmp_path):
    (tmp_path / "r.asc").write_text(HEAD.replace("100", "150") + BODY)
    with pytest.raises(af.InputError, match="r.asc does not align with h.asc.*corner"):
        from_raster(tmp_path, more='layers = { r = "r.asc" }')


@pytest.mark.long
@pytest.mark.parametrize("build", [from_raster, from_tables])
def test_a_result_moved_elsewhere_repeats_exactly(tmp_path, build):
    (tmp_path / "in").mkdir()
    build(tmp_path / "in")
    first = af.run(
        tmp_path / "in" / "s.toml", size=30, until=2, engine="mesa", movement={"prey": "fitness,1"}
    )
    first.save(tmp_path / "out")
    shutil.rmtree(tmp_path / "in")
    moved = shutil.move(tmp_path / "out", tmp_path / "elsewhere")
    for again in (af.run(moved), af.load(moved)):
        pd.testing.assert_frame_equal(again.sites, first.sites)
    assert "\n=" not in (moved / "sites.csv").read_text("utf-8")
