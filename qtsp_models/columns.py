"""What people call the columns of their tables, in the common European languages."""

import re
import unicodedata
from collections.abc import Hashable
from functools import lru_cache

_AXIS = "{0} {0}coord {0}coordinate {0}pos coord{0} pos{0} {0}m {0}km {0}mm "
_LATITUDE = (
    "lat latitude latitud latitudine breite breitengrad geografischebreite geographischebreite "
    "breedte breedtegraad breddegrad leveysaste szerokosc szerokoscgeograficzna zemepisnasirka "
    "bredde leveys sirka szelesseg enlem широта γεωγραφικοπλατος"
)
_LONGITUDE = (
    "lon long lng longitude longitud longitudine lange laenge langengrad laengengrad "
    "geografischelange geographischelange lengte lengtegraad længdegrad lengdegrad langdgrad "
    "pituusaste długosc dlugosc długoscgeograficzna dlugoscgeograficzna zemepisnadelka "
    "længde lengde pituus delka hosszusag boylam долгота довгота γεωγραφικομηκος"
)


def _in_degrees(names: str, short: str) -> str:
    forms = "{0}deg {0}degrees {0}dd {0}wgs84 gps{0} geo{0} stop{0} decimal{0}"
    return " ".join([names, *map(forms.format, short.split())])


def _of_end(axes: str, number: int, ends: str) -> str:
    """The names of a coordinate of a segment's first or second end."""
    forms = [f"{axis}{number}" for axis in axes.split()]
    pairs = [(axis, end) for axis in axes.split() for end in ends.split()]
    return " ".join([*forms, *(a + b for a, b in pairs), *(b + a for a, b in pairs)])


_AXES = {"x": "x", "y": "y", "lat": "lat latitude", "lon": "lon lng long longitude"}

# The names of each role that a column can have, as `key` gives them, in order of preference.
_NAMES = {
    "name": "name label city place location stop waypoint node id",
    "x": _AXIS.format("x") + "easting east",
    "y": _AXIS.format("y") + "northing north",
    "z": _AXIS.format("z"),
    "lat": _in_degrees(_LATITUDE, "lat latitude"),
    "lon": _in_degrees(_LONGITUDE, "lon lng long longitude"),
    "latlon": "latlon latlng latlong latitudelongitude gps",
    "lonlat": "lonlat lnglat longlat longitudelatitude",
    "xy": "xy",
    **{f"{axis}1": _of_end(names, 1, "start from") for axis, names in _AXES.items()},
    **{f"{axis}2": _of_end(names, 2, "end to") for axis, names in _AXES.items()},
    "opens": "opens open opening earliest ready readytime windowstart twstart timewindowstart "
    "timefrom openfrom opentime earliesttime earliestarrival notbefore",
    "closes": "closes close closing latest due duedate duetime deadline windowend twend "
    "timewindowend timeto openuntil closetime latesttime latestarrival notafter",
    "window": "window timewindow",
    "service": "service servicetime serviceduration serviceminutes servicemin dwell dwelltime",
    "group": "group",
    "penalty": "penalty skippenalty skipcost",
    "from": "source from tail origin src node1 vertex1 fromnodeid",
    "via": "via through",
    "to": "target to head destination dst node2 vertex2 tonodeid",
    "cost": "weight cost distance length time value w",
}
ROLES = {role: names.split() for role, names in _NAMES.items()}
_ROLE_OF = {name: role for role, names in ROLES.items() for name in names}


@lru_cache(maxsize=1024, typed=True)
def key(title: Hashable) -> str:
    """A column's title in lower case, without units, accents and punctuation."""
    bare = re.sub(r"[(\[°].*", "", unicodedata.normalize("NFD", str(title).lower()))
    return re.sub(r"[\W_]", "", bare)


def role_of(title: Hashable) -> str | None:
    """The role that a column's title gives it, if any."""
    return _ROLE_OF.get(key(title))
