import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

import qtsp_models as qm
from tests.same_problem import assert_same

TABLES = {
    "points": [["name", "x", "y"], ["P, Q", 0, 0.1], ["Côte", 3, 1e-7], ["#7", 1 / 4, 4]],
    "degrees": [["Ort", "Breite", "Länge"], ["P", 60, 10.5], ["Q", 60.25, 11], ["R", 61, 11]],
    "matrix": [[None, "P", "Q", "R"], ["P", 0, 2, None], ["Q", 1, 0, 2.5], ["R", 2, 1, 0]],
    "edges": [["from", "to", "km"], [1, 2, 3], [2, 3, 4.5], [3, 1, 5]],
}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.parametrize("kind", TABLES)
def test_a_sheet_reads_like_its_csv(tmp_path, kind, suffix):
    rows, blank = TABLES[kind], [None] * len(TABLES[kind][0])
    pd.DataFrame(rows).to_csv(tmp_path / "t.csv", header=False, index=False)
    dressed = pd.DataFrame([["Our plan for May", *blank[1:]], blank, *rows[:2], blank, *rows[2:]])
    dressed.to_excel(f"{tmp_path}/t{suffix}", header=False, index=False, startrow=1, startcol=2)
    problem, expected = qm.read(tmp_path / f"t{suffix}"), qm.read(tmp_path / "t.csv")
    assert_same(problem, expected)
    assert problem.labels == expected.labels


def test_sheets_are_chosen_by_name_or_number(tmp_path):
    notes = [["Read me first"], ["Ask at the gate"]]
    assert qm.read(workbook(tmp_path / "a.xlsx", Notes=notes, Roads=TABLES["edges"])).n == 3
    path = workbook(tmp_path / "b.xlsx", Notes=notes, Roads=TABLES["edges"], Km=TABLES["matrix"])
    with pytest.raises(qm.InputError, match=r"'Roads', 'Km' all hold tables.*sheet='Roads'"):
        qm.read(path)
    assert qm.read(path, sheet="km").labels == qm.read(path, sheet=3).labels == ("P", "Q", "R")
    with pytest.raises(qm.InputError, match="no sheet 'Miles'"):
        qm.read(path, sheet="Miles")


def test_times_in_cells_are_clock_times(tmp_path):
    late = datetime.timedelta(hours=25, minutes=30)
    rows = [["name", "x", "y", "opens", "closes"], ["P", 0, 0], ["Q", 3, 4, datetime.time(9), late]]
    problem = qm.read(workbook(tmp_path / "a.xlsx", Stops=rows), speed=10)
    assert problem.route_options()["windows"] == {"Q": (540, 1530)}


def test_a_fault_names_its_sheet_and_row(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Stops=[[], ["name", "x", "y"], ["P", 1, 2], ["Q", "?", 3]])
    with pytest.raises(qm.InputError, match=r"a\.xlsx, sheet 'Stops', row 4: '\?' is not a number"):
        qm.read(path)


def test_a_formula_without_a_value_is_pointed_out(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Km=[*TABLES["matrix"][:3], ["R", "=D2", 1, 0]])
    with pytest.warns(UserWarning, match="the formula in B4 has no value"):
        qm.read(path)


def test_what_would_fill_the_memory_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    path = workbook(tmp_path / "full.xlsx", Roads=TABLES["edges"])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(40 * 2**20))
    pd.DataFrame([[1]]).to_excel(str(tmp_path / "one.ods"), header=False, index=False)
    with zipfile.ZipFile(tmp_path / "one.ods") as one:
        content = one.read("content.xml")
    for part, many in (b"row", b"rows"), (b"cell", b"columns"):
        tag = b"<table:table-" + part
        content = content.replace(tag, tag + b' table:number-%s-repeated="99999"' % many)
    with zipfile.ZipFile(tmp_path / "many.ods", "w") as archive:
        archive.writestr("content.xml", content)
    for name in "far.xlsx", "full.xlsx", "many.ods":
        with pytest.raises(qm.TooLargeError, match=name):
            qm.read(tmp_path / name)
