"""Design files as people save them. Each holds the same five runs."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

import evenfill as ef
from tests.reference import printed, value

RUNS = [(0.1, 0.5), (0.3, 0.1), (0.5, 0.9), (0.7, 0.3), (0.9, 0.7)]
LEVELS = [(1, 3), (2, 1), (3, 5), (4, 2), (5, 4)]
REAL = [(26, 300), (38, 140), (50, 460), (62, 220), (74, 380)]


def lines(pattern, rows=RUNS, end="\n"):
    return "".join(pattern.format(*row, run=run, gappy=run + run // 3) + end for run, row in enumerate(rows, 1))


def workbook(*rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


PLAIN = "x1,x2\n" + lines("{},{}")
PHYSICAL = ("Temperature (°C),Pressure (kPa)\n" + lines("{},{}", REAL)).encode("cp1252")
# The contents, the names of the factors, and something that the notes must say.
FILES = {
    "clean": (PLAIN, "x1 x2", ""),
    "row names from R": ('"","V1","V2"\n' + lines('"{run}",{},{}'), "V1 V2", "numbers the runs"),
    "write.table from R": ('"V1" "V2"\n' + lines('"{run}" {} {}'), "V1 V2", "numbers the runs"),
    "pandas": (",0,1\n" + lines("{run},{},{}"), "0 1", "numbers the runs"),
    "semicolons": (
        "\ufeffTempérature;Durée\r\n" + lines("{};{}", end="\r\n").replace(".", ","),
        "Température Durée",
        "comma",
    ),
    "mark and no header": ("\ufeff" + lines("{},{}", end="\r\n"), "x1 x2", "no header"),
    "header like a comment": ("%eval_id interface  a  b\n" + lines("{run}   NO_ID  {}  {}"), "a b", "holds text"),
    "empty response": ("Run No.,kp,kd,Y\n" + lines("00{gappy},{},{},"), "kp kd", "“Y” is empty"),
    "UTF-16 with a title": (
        ("Pilot plan\r\n\r\na\tb\r\n" + lines("{}\t{}") + "\t\r\n").encode("utf-16"),
        "a b",
        "line 1",
    ),
    "levels": (lines("{} {}", LEVELS), "x1 x2", "levels (1 to 5)"),
    "levels from zero": (lines("{:e},{:e}", np.subtract(LEVELS, 1)), "x1 x2", "levels (0 to 4)"),
    "real units": (PHYSICAL, "Temperature Pressure", "assumed from the values: Temperature 20 to 80"),
    "comment block": ("# made by cvt\n#\n#  N = 5\n#\n" + lines("  {:.6f}  {:.6f}"), "x1 x2", "lines 1, 2, 3 and 4"),
    "row of units": ("T,P\n°C,kPa\n" + lines("{},{}", REAL), "T P", "assumed"),
    "units short of the header": (workbook(["a", "b", "Response"], ["-", "-"], *RUNS), "a b", "“Response” is empty"),
    "row of no units": ("a,b\n-,-\n" + lines("{},{}"), "a b", ""),
    "Markdown": ("```\n| a | b |\n|---|---|\n" + lines("| {} | {} |") + "```\n", "a b", "Skipped"),
    "last row of means": ("Run,a,b\n" + lines("{run},{},{}") + "Mean,0.5,0.5\n", "a b", "summary of the runs: line 7"),
    "gap in the run numbers": ("Run,a,b\n" + lines("{gappy},{},{}"), "a b", "numbers the runs"),
    "declared separator": ("sep=;\na;b\n" + lines("{};{}"), "a b", "semicolons"),
    "full-width digits": (PLAIN.replace("0.1", "０．１"), "x1 x2", ""),
    "per cent": ("a,b\n" + lines("{:.0%},{:.0%}"), "a b", ""),
    "workbook": (workbook(["Plan"], [], ["Run", "a", "b"], *((i, *r) for i, r in enumerate(RUNS, 1))), "a b", "line 1"),
}


@pytest.fixture
def read(tmp_path):
    def read_back(contents, **choices):
        (tmp_path / "design").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return ef.read_design(tmp_path / "design", **choices)

    return read_back


@pytest.mark.parametrize(("contents", "names", "note"), FILES.values(), ids=list(FILES))
def test_the_same_five_runs(read, contents, names, note):
    design = read(contents)
    np.testing.assert_allclose(design.points, RUNS, atol=1e-12)
    assert value(design, "cd2") == printed(".01137111")
    assert [factor.name for factor in design.factors] == names.split()
    assert note in " ".join(design.notes)


@pytest.mark.parametrize("bounds", ["0:100,100:500", [(0, 100), (100, 500)]])
def test_given_bounds_are_used_and_nothing_is_assumed(read, bounds):
    design = read(PHYSICAL, bounds=bounds)
    np.testing.assert_allclose(design.points[0], [0.26, 0.5])
    assert design.factors[0] == ef.Factor("Temperature", 0, 100, "°C")
    assert "assumed" not in " ".join(design.notes)


def test_factors_are_matched_by_name_or_else_in_order(read):
    factors = [ef.Factor("Pressure", 100, 500), ef.Factor("temperature", 20, 80)]
    np.testing.assert_allclose(read(PHYSICAL, bounds=factors).points, RUNS)
    assert "“x1” as a and “x2” as b" in read(PLAIN, bounds=[ef.Factor("a"), ef.Factor("b")]).notes[0]


def test_a_mixture_keeps_its_total():
    reading = ef.parse_design(b"a,b,c\n1,40,59\n0.5,70,29.5\n", domain="simplex", bounds="0:1,0:100,0:100")
    assert reading.project().sheet().values == [[1, 40, 59], [0.5, 70, 29.5]]


def test_a_new_range_for_imported_runs_is_told(read):
    design = read(PHYSICAL)
    sheet = ef.run_sheet(design, [ef.Factor("T", 0, 100), ef.Factor("Renamed", 100, 500)])
    assert sheet.notes[0].startswith("The values of T are rescaled")


def test_the_user_picks_the_columns(read):
    design = read("Test No.,G,L,Share\n" + lines("{run},{0},17{run}.5,{1}"), columns=["Share", "G"])
    np.testing.assert_allclose(design.points, np.fliplr(RUNS))
    assert "Not used as factors: “L”." in design.notes


@pytest.mark.parametrize("cell", ["n/a", "", "NaN", "inf", "#DIV/0!", "about 0.9", "1.4", "0.9²"])
def test_a_bad_cell_is_refused_by_line_and_column(read, cell):
    with pytest.raises(ValueError, match="Line 4, column x2"):
        read(PLAIN.replace("0.5,0.9", f"0.5,{cell}"))


@pytest.mark.parametrize(
    ("contents", "choices", "message"),
    [
        ("", {}, "empty"),
        ("x1,x2\n", {}, "No rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", {}, "not a text file"),
        (b"PK\x03\x04 broken", {}, "not a readable .xlsx"),
        (PLAIN + "0.1,0.2,0.3\n", {}, "Line 7, column 3"),
        (PLAIN, {"columns": ["x3"]}, "no column “x3”"),
        (PHYSICAL, {"bounds": "30:80,100:500"}, r"Line 2, column Temperature \(°C\): “26” is outside"),
        (PHYSICAL, {"bounds": "20:80"}, "1 bounds for 2 columns"),
        (PLAIN, {"domain": "ball", "bounds": "0.1:0.9,0.1:0.9"}, "Line 3.*outside the ball"),
        ("0.5,0.5\n" * 10_001, {}, "10,000 rows"),
        (",".join(["0.5"] * 101), {}, "100 factors"),
        (b"0" * (25 * 2**20 + 1), {}, r"^The file has 25.0 MB, and the limit is 25 MB. Save only[^.]*\.$"),
        (PHYSICAL, {"encoding": "ascii"}, "Choose another encoding"),
    ],
    ids=lambda given: given[:25] if isinstance(given, str) else "",
)
def test_refusals(read, contents, choices, message):
    with pytest.raises(ValueError, match=message):
        read(contents, **choices)


def test_a_small_workbook_that_unpacks_to_a_huge_one(read):
    buffer = io.BytesIO(workbook(*RUNS))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 100 * 2**20)
    with pytest.raises(ValueError, match=r"unpacks to more than 80 MB.*10,000 rows"):
        read(buffer.getvalue())


def test_a_project_over_the_limit_is_told_so(tmp_path):
    with (tmp_path / "project.json").open("wb") as file:
        file.write(b"{")
        file.truncate(201 * 2**20)
    with pytest.raises(ValueError, match=r"^The project has 201.0 MB.*fewer pinned designs\.$"):
        ef.load_project(tmp_path / "project.json")


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1252", "Température (°C);Durée"),
        ("cp1252", "Größe (µm);Fläche (m²)"),
        ("cp1252", "Concentração;Pressões"),
        ("cp1252", "Højde;Ø (mm)"),
        ("cp1252", "Velocità;Umidità"),
        ("mac_roman", "Température;Durée"),
        ("mac_roman", "Heat (°C);Gap (µm)"),
        ("mac_roman", "Lösung;Wärme"),
        ("mac_roman", "Presión;Energía"),
        ("cp850", "Heat (°C);Durée"),
        ("cp1250", "Čas;Teplota (°C)"),
        ("cp1250", "Množství;Průtok směsi"),
        ("cp1250", "Ciśnienie;Stężenie"),
        ("cp1250", "Hőmérséklet;Idő"),
        ("iso8859_2", "Ciśnienie;Prędkość"),
        ("cp1254", "Sıcaklık;Yoğunluk"),
        ("cp1251", "Температура;Давление"),
        ("cp932", "反応の温度;かくはん時間"),
    ],
)
def test_text_in_a_code_page_is_read_right_and_the_guess_is_told(read, encoding, header):
    end = "\r" if encoding == "mac_roman" else "\r\n"
    design = read((header + end + lines("{};{}", REAL, end)).encode(encoding))
    assert [column.name for column in design.table.columns] == header.split(";")
    assert "choose another encoding" in design.notes[0]


def test_a_table_of_factors_tells_of_a_guessed_encoding_too():
    factors = ef.read_factors("name,low,high\nStężenie,1,2\n".encode("cp1250"), notes := [])
    assert (factors[0].name, "cp1250" in notes[0]) == ("Stężenie", True)


def test_a_missing_file(tmp_path):
    with pytest.raises(ValueError, match="Cannot read"):
        ef.read_design(tmp_path / "none.csv")
