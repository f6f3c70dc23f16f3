"""The command's options and summary for routes. Evaluating needs no solver, and so is quick."""

import math
from pathlib import Path

import pytest

GLOBE = "Ort;Breite;Länge\na;50;8\nb;50;8,01\nc;50,01;8,01\nd;50,01;8\n"


def shown(ran):
    assert ran.code == 0, ran.err
    return {line[:11].strip(): line[11:] for line in ran.out.splitlines()}


@pytest.fixture
def evaluate(qtsp):
    def run(name, text, tour, flags=""):
        Path(name).write_text(text, "utf-8")
        Path("tour.txt").write_text(tour)
        return qtsp(f"evaluate {name} tour.txt {flags}")

    return run


def test_the_summary_says_how_the_file_was_read_and_what_the_route_is(evaluate):
    text = "name,x,y,opens,penalty\na,0,0,8:00,\nb,3,0,,\nc,3,4,,\nd,0,4,,2\n"
    lines = shown(evaluate("a.csv", text, "a b c a", "--speed 6"))
    assert lines["read as"] == "points: on a plane; columns name, x, y, opens, penalty"
    assert (lines["objective"], lines["length"], lines["turning"]) == ("14", "12", "360°")
    assert lines["arrivals"] == "a 08:00, b 08:30, c 09:10, a 10:00"
    assert lines["skipped"] == "d"


def test_turns_are_priced_in_kilometres_with_a_warning(evaluate):
    ran = evaluate("a.csv", GLOBE, "a b c d", "--problem angle-distance")
    assert "62.8 km" in shown(ran)["turns"]
    assert "--angle-weight" in ran.err
    assert (
        evaluate("a.csv", GLOBE, "a b c d", "--problem angle-distance --angle-weight 50").err == ""
    )


def test_u_turns_and_precedences(evaluate):
    square = Path("square.csv").read_text()
    record = evaluate("a.csv", square, "a c b d", "--u-turn-penalty 10 --u-turn-angle 135 --json")
    assert record.json()["objective"] == record.json()["length"] + 40 == 58
    assert evaluate("a.csv", square, "a b c d", "--before b d").code == 0
    assert evaluate("a.csv", square, "a b c d", "--before d b").code == 2


def test_segments_go_by_their_names(evaluate):
    lines, tour = "x1,y1,x2,y2\n0,0,0,5\n2,0,2,5\n", "1:start 1:end 0:end 0:start"
    record = evaluate("a.csv", lines, tour, "--turn-radius 1 --first 1 --path --json").json()
    assert (record["objective"], record["turning"]) == pytest.approx((10 + math.pi, math.pi))
    assert evaluate("a.csv", lines, tour, "--first 0 --path").code == 2


def test_questions_name_flags(evaluate):
    pairs = "from,to,km,min\na,b,1,2\nb,c,1,2\nc,a,-1,-1\n"
    assert "--columns cost=km" in evaluate("a.csv", pairs, "a b c").err
    lines = shown(evaluate("a.csv", pairs, "a b c", "--columns cost=min --missing -1 --revisit"))
    assert (lines["objective"], lines["walk"]) == ("8", "a b c b a")


def test_a_solve_saves_a_map_and_a_page(qtsp):
    Path("a.csv").write_text(GLOBE, "utf-8")
    solve = "solve a.csv --solver highs --formulation mtz --no-warm-start"
    lines = shown(qtsp(f"{solve} -o route.kml --plot route.html"))
    assert lines["length"].endswith(" km")
    assert shown(qtsp("evaluate a.csv route.kml"))["objective"] == lines["objective"]
    assert Path("route.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    assert qtsp(f"{solve} -o route.txt --details").code == 2
