"""GeoJSON, GPX and KML, and routing tables, beside libraries that share no code with ours."""

import json
import zipfile

import fastkml
import geojson
import gpxpy.gpx
import numpy as np
import pygeoif
import pytest

import qtsp_models as qm
from qtsp_models.problems import globe
from tests.same_problem import assert_same

NAMES = ["=Mill & <b>Yard</b>", 'Côte "7"', "--> ]]>", "東京"]
PLACES = [[55.35, 3.1], [55.4, 3.0], [55.45, 3.125], [55.375, 3.2]]
LINES = [[[55.35, 3.1 + at / 1000], [55.355, 3.1 + at / 1000]] for at in range(3)]
SUFFIXES = [".geojson", ".gpx", ".kml"]


def by_library(suffix, items):
    """A file with a point or a line for each (name, places)."""
    if suffix == ".gpx":
        book = gpxpy.gpx.GPX()
        for name, places in items:
            if len(places) == 1:
                book.waypoints.append(gpxpy.gpx.GPXWaypoint(*places[0], name=name))
            else:
                book.routes.append(gpxpy.gpx.GPXRoute(name))
                book.routes[-1].points = [gpxpy.gpx.GPXRoutePoint(*at) for at in places]
        return book.to_xml()
    shapes = [
        (name, geojson.LineString(line) if len(line) > 1 else geojson.Point(line[0]))
        for name, places in items
        for line in [[at[::-1] for at in places]]
    ]
    if suffix == ".geojson":
        features = [geojson.Feature(None, shape, {"name": name}) for name, shape in shapes]
        return geojson.dumps(geojson.FeatureCollection(features))
    marks = [
        fastkml.Placemark(name=name, geometry=pygeoif.shape(dict(shape))) for name, shape in shapes
    ]
    return fastkml.KML(features=[fastkml.Folder(features=marks)]).to_string()


def in_library(path):
    """The points' names and places, and the line, as another library reads them."""
    if path.suffix == ".gpx":
        book = gpxpy.parse(path.read_text("utf-8"))
        line = (book.routes or book.tracks[0].segments)[0].points
        places = [[[p.latitude, p.longitude] for p in points] for points in (book.waypoints, line)]
        return [point.name for point in book.waypoints], *places
    if path.suffix == ".geojson":
        book = geojson.loads(path.read_text("utf-8"))
        assert book.is_valid
        found = [(each.properties["name"], each.geometry.coordinates) for each in book.features]
    else:
        marks = fastkml.KML.parse(path, validate=False).features[0].features
        found = [(mark.name, mark.geometry.__geo_interface__["coordinates"]) for mark in marks]
    names, places = zip(*found[:-1], strict=True)
    return list(names), np.array(places)[:, ::-1].tolist(), np.array(found[-1][1])[:, ::-1].tolist()


@pytest.fixture(params=SUFFIXES)
def suffix(request):
    return request.param


@pytest.fixture
def stops(read, suffix):
    return read(
        f"stops{suffix}",
        by_library(suffix, zip(NAMES, np.array(PLACES)[:, None].tolist(), strict=True)),
    )


def test_points_are_stops(stops):
    assert (list(stops.labels), stops.degrees.tolist()) == (NAMES, PLACES)
    assert stops.cost(NAMES) == pytest.approx(
        qm.TSP.from_points(PLACES, "haversine").cost(range(4))
    )


def test_one_line_gives_its_places_and_straight_ones_are_segments(read, suffix):
    ring = read(f"a{suffix}", by_library(suffix, [("ring", [*PLACES, PLACES[0]])]))
    assert ring.degrees.tolist() == PLACES
    survey = read(
        f"b{suffix}", by_library(suffix, [("swath", line) for line in LINES]), turn_radius=0.05
    )
    assert survey.labels[:3] == ("swath 1:start", "swath 1:end", "swath 2:start")
    assert survey.degrees.reshape(3, 2, 2).tolist() == LINES


def test_points_beside_lines_need_a_word(read, suffix):
    text = by_library(suffix, [("home", PLACES[:1]), *(("", line) for line in LINES)])
    with pytest.raises(qm.InputError, match="segments=True or segments=False"):
        read(f"a{suffix}", text)
    assert [read(f"a{suffix}", text, segments=choice).n for choice in (True, False)] == [6, 1]


def test_a_route_is_read_by_others_and_by_us(tmp_path, stops, suffix):
    order = [2, 0, 3, 1]
    tour, places = [NAMES[at] for at in order], [PLACES[at] for at in order]
    qm.write_solution(path := tmp_path / f"route{suffix}", stops, tour)
    assert in_library(path) == (tour, places, [*places, places[0]])
    assert qm.read_solution(path, stops) == list(qm.read(path).labels) == tour


def test_a_route_file_has_the_real_curves(tmp_path, suffix):
    problem = qm.TSP.from_points(PLACES, "haversine", turn_radius=1.5)
    qm.write_solution(path := tmp_path / f"route{suffix}", problem, range(4))
    line = np.array(in_library(path)[2])
    length = globe.haversine(line[:-1], line[1:]).sum()
    assert length == pytest.approx(problem.cost(range(4)), rel=1e-3)
    assert length > 1.02 * qm.TSP.from_points(PLACES, "haversine").cost(range(4))


def test_instances_come_back(tmp_path, read, stops, suffix):
    lines = read("a.gpx", by_library(".gpx", [("a--b", line) for line in LINES]), turn_radius=0.1)
    for problem in (
        stops.with_route(windows={NAMES[1]: (5, None)}, precedences=[NAMES[2:]]),
        qm.TSP.from_points(PLACES, "haversine", labels=[(1, 2), "--", "", 7]),
        qm.TSP.from_points(PLACES, "haversine", turn_radius=2),
        qm.read(tmp_path / f"stops{suffix}", u_turn_penalty=np.inf),
        lines.with_route(path=True),
    ):
        for ending in suffix, ".csv", ".txt":
            qm.write(problem, path := tmp_path / f"again{ending}")
            again = qm.read(path)
            assert_same(again, problem)
            assert again.degrees.tolist() == problem.degrees.tolist()
            assert again.labels == problem.labels or problem.labels[0] == 0


def test_properties_are_columns(read):
    properties = [
        {"title": "P"},
        {"title": "Q", "opens": "9:00", "x": 7},
        {"title": "Q", "penalty": 4},
    ]
    features = [
        geojson.Feature(None, geojson.Point((3, 55 + at)), each)
        for at, each in enumerate(properties)
    ]
    text = geojson.dumps(geojson.FeatureCollection(features[:2]))
    assert read("a.json", text, speed=60).route_options()["windows"] == {"Q": (540, np.inf)}
    text = geojson.dumps(geojson.FeatureCollection(features[::2]))
    assert read("a.json", text, columns="name=title").route_options() == {"optional": {"Q": 4}}


def test_a_kmz_file_and_a_declared_code_page(tmp_path):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + by_library(
        ".kml", [("Тверь", PLACES[:1])]
    )
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", text.encode("cp1251"))
        archive.writestr("icon.png", b"")
    assert qm.read(tmp_path / "a.kmz").labels == ("Тверь",)


COSTS = [[0, 5, None], [6, 0, 7], [8, 9, 0]]
SOURCES = [{"name": "Low St", "location": at[::-1]} for at in PLACES[:3]]


def records(form):
    return [[form(cost) for cost in row] for row in COSTS]


@pytest.mark.parametrize(
    ("answer", "columns"),
    [
        (COSTS, None),
        ({"code": "Ok", "durations": COSTS, "sources": SOURCES, "destinations": SOURCES}, None),
        ({"times": np.ones((3, 3)).tolist(), "distances": COSTS}, "cost=distances"),
        ({"sources_to_targets": records(lambda cost: {"time": cost, "distance": 1})}, "time"),
        (
            {
                "rows": [
                    {"elements": row}
                    for row in records(
                        lambda cost: {} if cost is None else {"duration": {"value": cost}}
                    )
                ]
            },
            None,
        ),
    ],
)
def test_routing_tables(read, answer, columns):
    problem = read("table.json", json.dumps(answer, indent=1), columns=columns)
    assert_same(problem, qm.TSP(np.nan_to_num(np.array(COSTS, float), nan=np.inf)))
    assert "sources" not in answer or problem.degrees.tolist() == PLACES[:3]


ENTITY = '<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY e "x">]>\n'


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.gpx", ENTITY + '<gpx><wpt lat="1" lon="2"><name>&e;</name></wpt></gpx>', "entities"),
        ("a.graphml", ENTITY + "<graphml>&e;</graphml>", "entities"),
        ("a.gpx", '<gpx>\n<wpt lat="1" lon="2">', "line 2: the XML is damaged"),
        ("a.gpx", '<gpx><wpt lat="1"><name>P</name></wpt></gpx>', "'P' has the coordinates"),
        ("a.gpx", '<gpx><wpt lat="1" lon="2"/><wpt lat="91" lon="2"/></gpx>', "point 2: 91 is no"),
        ("a.kml", "<kml></kml>", "no points or lines"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [7]}', "not valid GeoJSON"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [{"type": "Dot"}]}', "not valid"),
        ("a.geojson", '{"type": "Point", "crs": "EPSG:3857", "coordinates": [1, 2]}', "no degrees"),
        ("a.json", json.dumps({"durations": COSTS, "distances": COSTS}), "durations or distances"),
        ("a.json", json.dumps({"durations": COSTS[:2]}), "not square"),
        (
            "a.json",
            json.dumps({"durations": COSTS, "sources": SOURCES, "destinations": SOURCES[::-1]}),
            "sources are not the destinations",
        ),
    ],
)
def test_faults(read, name, text, cause):
    with pytest.raises(qm.InputError, match=cause):
        read(name, text)


def test_a_plane_has_no_map(tmp_path):
    with pytest.raises(qm.InputError, match="needs latitudes and longitudes"):
        qm.write_solution(tmp_path / "a.gpx", qm.TSP.from_points(PLACES), range(4))
