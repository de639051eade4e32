"""A column means what its author meant, and a cell without data is no site."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import agents_fear as af

RESERVED = ["x", "y", "site", "id", "name", "value", "habitat", "code", "lat", "left", "X", "fid"]


def described(tmp_path, text, model="vigilant-prey"):
    (tmp_path / "sites.csv").write_text(text, "utf-8")
    return af.describe(model, landscape={"sites": tmp_path / "sites.csv"})


def sites_of_grid(tmp_path, marker, cells):
    head = f"ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value {marker}\n"
    (tmp_path / "map.asc").write_text(head + cells)
    return af.describe("vigilant-prey", landscape=tmp_path / "map.asc").landscape["sites"]


@pytest.mark.parametrize(
    ("marker", "cell"),
    [
        ("-9999.9", "-9999.900390625"),
        ("-9999.900390625", "-9999.9"),
        ("-9999,9", "-9999,9004"),
        ("1e20", "1.00000002004087734e+20"),
        ("1e+30", "1000000015047466219876688855040"),
        ("9.96921e+36", "9.969209968386869e+36"),
        ("-0.1", "-0.10000000149011612"),
        ("2147483647", "2147483648"),
        ("-99999999", "-1e+08"),
        ("-1.7976931348623157e+308", "-3.4028234663852886e+38"),
        ("-1.7976931348623157e+308", "-inf"),
        ("-9999", "-3.4028235e+38"),
    ],
)
def test_no_data_survives_a_change_of_precision(tmp_path, marker, cell):
    assert sites_of_grid(tmp_path, marker, f"1 {cell} 1") == 2


@pytest.mark.parametrize(("marker", "cell"), [(0, 1e-50), (1, 1.0000001), (-9999.9, -9999.8)])
def test_data_close_to_the_marker_are_data(tmp_path, marker, cell):
    assert sites_of_grid(tmp_path, marker, f"2 {cell} 2") == 3


def test_no_data_of_a_geotiff_that_was_once_in_single_precision(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    profile = {"width": 3, "height": 1, "count": 1, "dtype": "float64", "nodata": -9999.9}
    place = rasterio.Affine(10, 0, 100, 0, -10, 220)
    with rasterio.open(tmp_path / "K.tif", "w", "GTiff", transform=place, **profile) as file:
        file.write(np.array([[1, -9999.9004, 2]]), 1)
    found = af.describe("vigilant-prey", landscape={"layers": {"K": tmp_path / "K.tif"}})
    assert found.landscape_sites["K"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "headings",
    [
        "long,lat",
        "Lng,Lat",
        "LONGITUDE,LATITUDE",
        "decimalLongitude,decimalLatitude",
        "location-long,location-lat",
        "Longitude (°E),Latitude (°N)",
        "xcoord,ycoord",
        "X_COORD,Y_COORD",
        "POINT_X,POINT_Y",
        "coords.x1,coords.x2",
        "UTM_E,UTM_N",
        "Easting (m),Northing (m)",
        "east,north",
    ],
)
def test_the_usual_spellings_of_coordinates(tmp_path, headings):
    found = described(tmp_path, f"site,{headings}\na,31.5,-24\nb,32,-25\n")
    assert found.landscape_sites[["x", "y"]].values.tolist() == [[31.5, -24], [32, -25]]
    assert not any("column" in note or "ring" in note for note in found.notes)


def test_coordinates_are_a_pair_of_one_kind_and_are_never_invented_in_silence(tmp_path):
    mixed = described(tmp_path, "site,X,long,lat\na,1,31.5,-24\n")
    assert mixed.landscape_sites[["x", "y"]].values.tolist() == [[31.5, -24]]
    assert any("'X'" in note for note in mixed.notes)
    half = described(tmp_path, "site,x,hoch\na,1,2\n")
    assert any("on a ring" in note for note in half.notes)


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_the_top_of_a_qgis_cell_is_no_predator(tmp_path, case):
    header = case("id,left,top,right,bottom")
    found = described(tmp_path, f"{header}\n1,100,5200,200,5100\n2,200,5200,300,5100\n")
    assert found.scenario["start"]["top"] == 0.15
    assert found.landscape_sites[["x", "y"]].values.tolist() == [[150, 5150], [250, 5150]]
    assert found.scenario["landscape"]["cell"] == [100, 100]
    assert any("value_top" in note for note in found.notes)


@pytest.mark.parametrize(
    ("table", "top"),
    [
        ("site,top\na,0.3\n", 0.3),
        ("site,left,top\na,100,5200\n", 0.15),
        ("site,x,y,left,top,right,bottom,value_top\na,1,1,0,2,2,0,0.3\n", 0.3),
    ],
)
def test_top_is_a_density_only_where_it_is_no_edge(tmp_path, table, top):
    assert described(tmp_path, table).scenario["start"]["top"] == top


def decay(species="hare", rate="death"):
    return af.EncounterModel(
        name="decay",
        species=[af.Species(species, 1)],
        parameters=[af.Parameter(rate, 1)],
        processes=[af.Death(species, lambda v, n, p: getattr(p, rate))],
    )


@pytest.mark.parametrize("name", RESERVED)
@pytest.mark.parametrize("kind", ["species", "rate"])
def test_any_name_can_vary_by_site_and_comes_back_from_a_saved_result(tmp_path, kind, name):
    model = decay(**{kind: name})
    sites = pd.DataFrame({"site": ["a", "b"], "x": [10, 20], "y": 30, f"value_{name}": [2, 3]})
    first = af.describe(model, landscape={"sites": sites})
    again = af.describe(first.save(tmp_path), model=model)
    for found in (first, again, af.load(tmp_path)):
        assert found.landscape_sites.values.tolist() == [["a", 10, 30, 2], ["b", 20, 30, 3]]
        assert found.landscape["varied"] == {name: [2, 3]}


@pytest.mark.parametrize("name", ["x", "y", "site"])
def test_a_species_keeps_its_name_in_the_table_of_sites(tmp_path, name):
    landscape = {"layers": {name: [[2, 4]]}}
    result = af.solve(decay(name), landscape=landscape, movement={"all": 0}, until=1e-6)
    for found in (result, af.load(result.save(tmp_path))):
        assert found.sites.columns.is_unique
        assert found.sites[name].tolist() == pytest.approx([2, 4], rel=1e-5)
        assert found.frames[name][:2].tolist() == [2, 4]
    assert result.sites.iloc[:, :3].values.tolist() == [[0, 0.5, 0.5], [1, 1.5, 0.5]]
    assert result.maps(name).axes


@pytest.mark.parametrize(("name", "header"), [("x", "site,x,y"), ("id", "id,x,y")])
def test_a_column_that_could_mean_two_things_gets_a_note(tmp_path, name, header):
    found = described(tmp_path, f"{header}\n7,8,9\n", decay(rate=name))
    assert found.scenario["parameters"][name] == 1
    assert any(f"add a column value_{name}" in note for note in found.notes)


def test_a_parameter_with_the_name_of_a_coordinate_stays_a_parameter(tmp_path):
    found = described(tmp_path, "site,east,north\na,2,3\n", decay(rate="east"))
    assert found.scenario["parameters"]["east"] == 2


def test_a_nodes_attribute_does_not_move_it():
    graph = nx.grid_2d_graph(2, 1)
    nx.set_node_attributes(graph, 7, "x")
    found = af.describe(decay("x"), landscape=graph).landscape_sites
    assert found[["x", "value_x"]].values.tolist() == [[0, 7], [1, 7]]


def test_a_name_of_both_a_species_and_a_parameter_is_refused(tmp_path):
    with pytest.raises(af.InputError, match="both a species and a parameter"):
        described(tmp_path, "site,hare\na,2\n", decay(rate="hare"))
