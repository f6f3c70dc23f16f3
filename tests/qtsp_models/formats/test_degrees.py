import numpy as np
import pytest

import qtsp_models as qm

PLACES = [[48.25, -3.5], [48.5, -3.125], [48.375, -3.2]]


def rows(form):
    return "".join(
        form.format(n=name, lat=lat, lon=lon, west=-lon) + "\n"
        for name, (lat, lon) in zip("PQR", PLACES, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Ort;Breitengrad;Längengrad\n" + rows("{n};{lat};{lon}").replace(".", ","), None),
        ("nombre,Longitud,Latitud\n" + rows("{n},{lon},{lat}"), None),
        ("nome,Latitudine (°),Longitudine (°)\n" + rows("{n},{lat},{lon}"), None),
        ("naam,breedtegraad,lengtegraad\n" + rows("{n},{lat},{lon}"), None),
        ("nazwa,Szerokość,Długość\n" + rows("{n},{lat},{lon}"), None),
        ("stop_name,stop_lat,stop_lon\n" + rows("{n},{lat},{lon}"), None),
        ("name,Koordinaten\n" + rows('{n},"{lat}, {lon}"'), None),
        ("name;lon/lat\n" + rows("{n};({lon}, {lat})"), None),
        ("name,geometry\n" + rows("{n},POINT ({lon} {lat})"), None),
        (rows('{n},"{lat},{lon}"'), None),
        (rows("{n},{west}°W,{lat}°N"), None),
        ("name,lat,lon\nP,48°15'N,3°30'W\nQ,N 48° 30′,3°7′30″W\nR,48.375°,-3.2\n", None),
        (rows("{n},{lat},{lon}"), "name,lat,lon"),
        (rows("{lon},7,{lat},{n}"), "lon,-,lat,name"),
        ("name,x,y\n" + rows("{n},{lon},{lat}"), "lon=x,lat=y"),
        ("who,up,across\n" + rows("{n},{lat},{lon}"), {"lat": "Up", "lon": 3}),
    ],
)
def test_degrees(read, text, columns):
    problem = read("p.csv", text, columns=columns)
    on_globe = qm.TSP.from_points(PLACES, "haversine")
    assert problem.labels == ("P", "Q", "R")
    assert problem.degrees == pytest.approx(np.array(PLACES))
    assert problem.cost(list("PQR")) == pytest.approx(on_globe.cost(range(3)))


def test_numbers_that_may_be_degrees_are_not_taken_for_a_plane_in_silence(read):
    with pytest.raises(qm.InputError, match=r"may be degrees.*columns='name,lat,lon'"):
        read("p.csv", rows("{n},{lat},{lon}"))
    with pytest.warns(UserWarning, match="may be degrees"):
        assert read("p.csv", "name,x,y\n" + rows("{n},{lon},{lat}")).degrees is None
    with pytest.warns(UserWarning, match="may be degrees"):
        read("p.csv", "P,51.51,-0.13\nQ,-33.87,151.21\nR,1.35,103.82\n")
    assert read("p.csv", rows("{n},{lat},{lon}"), columns="name,x,y").points.tolist() == PLACES


def test_many_places_need_no_matrix(read):
    degrees = np.random.default_rng(0).integers(-800, 800, (5001, 2)) / 10
    problem = read("p.csv", "lat,lon\n" + "".join(f"{a},{b}\n" for a, b in degrees))
    assert (problem.matrix, problem.metric) == (None, "haversine")


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("name,lat,lon\nP,48°E,3°W\n", None, "line 2: a latitude is N or S"),
        ('name,gps\nP,"1.5, 2.5"\nQ,soon\n', None, "line 3: 'soon' is no place"),
        ("name,lat,Breite,lon\nP,1,2,3\n", None, "the lat may be in column 'lat' or 'Breite'"),
        ("a,b\n1,2\n", "lat=a,lon=c", "there is no column 'c'. Give one of a, b"),
        ("a,b\n1,2\n", "latt=a,lon=b", "Did you mean 'lat'"),
    ],
)
def test_faults(read, text, columns, cause):
    with pytest.raises(qm.InputError, match=cause):
        read("p.csv", text, columns=columns)
