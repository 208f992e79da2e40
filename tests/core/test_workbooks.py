"""Workbooks with what Excel puts into them: tables, filters, rules, controls, escapes and the strict format."""

import io
import re
import xml.etree.ElementTree as ET
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table

import evenfill as ef
from evenfill.files.write import workbook as new_workbooks
from evenfill.files.write.formats import not_kept
from evenfill.files.xlsx.parts import STRICT

HEADER = ["No", "Salt", "Heat", "Yield"]
RUNS = [[1, 12, 40, 61.5], [2, 31, 65, 70.2], [3, 24, 52, 55.9], [4, 17, 71, 80.4]]
SHEET, TABLE, BOOK = "xl/worksheets/sheet1.xml", "xl/tables/table1.xml", "xl/workbook.xml"
XDR = "http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing"
CONTROL = (
    f'<controls xmlns:xdr="{XDR}"><control shapeId="1025" name="Button 1"><controlPr><anchor>'
    + "".join(
        f"<{at}><xdr:col>7</xdr:col><xdr:row>1</xdr:row><xdr:rowOff>0</xdr:rowOff></{at}>" for at in ("from", "to")
    )
    + "</anchor></controlPr></control></controls>"
)
DATA_BAR = (
    '<conditionalFormatting sqref="D2:D5"><cfRule type="dataBar" priority="1"/></conditionalFormatting><extLst>'
    '<ext uri="{78C0D931-6437-407d-A8EE-F0AAD7539E65}" xmlns:x14="urn:x14" xmlns:xm="urn:xm">'
    '<x14:conditionalFormattings><x14:conditionalFormatting><x14:cfRule type="dataBar"><x14:dataBar>'
    '<x14:cfvo type="num"><xm:f>0</xm:f></x14:cfvo></x14:dataBar></x14:cfRule><xm:sqref>D2:D5</xm:sqref>'
    "</x14:conditionalFormatting></x14:conditionalFormattings></ext></extLst>"
)


def workbook(dress=lambda sheet: None, rows=(HEADER, *RUNS)):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    dress(book.active)
    book.save(buffer)
    return buffer.getvalue()


def as_table(sheet):
    sheet.add_table(Table(displayName="Lab", ref="A1:D5"))


def parts(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def packed(texts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def edited(data, part, old, new):
    texts = parts(data)
    assert old in texts[part]
    return packed(texts | {part: texts[part].replace(old, new)})


def next_round(data, names=(), extra=2, **choices):
    """The workbook with more runs, and perhaps other names for its factors. All its XML must be well-formed."""
    more = ef.augment(ef.read_design(data, **choices), extra, into="gaps")
    factors = [ef.Factor(name, f.low, f.high) for name, f in zip(names, more.factors)]
    after = ef.export_bytes(ef.Project(more, factors or more.factors), "xlsx")
    assert all(ET.fromstring(text) is not None for text in parts(after).values())
    assert ef.read_design(after).to_frame().values.tolist() == more.to_frame().values.tolist()
    return after


def sheet_of(data, title="Sheet"):
    return openpyxl.load_workbook(io.BytesIO(data))[title]


@pytest.mark.parametrize("names", [("Brine", "Heat"), ("Heat", "Salt"), ("yield", "status"), ('a<&"b', "it's [x] #1")])
def test_a_table_names_its_columns_as_the_header_does(names):
    after = next_round(workbook(as_table), names)
    sheet = sheet_of(after)
    table, header = sheet.tables["Lab"], [cell.value for cell in sheet[1]]
    assert [column.name for column in table.tableColumns] == header
    assert [heading.strip() for heading in header[1:3]] == list(names)
    assert len({heading.lower() for heading in header}) == len({column.id for column in table.tableColumns}) == 5
    assert (table.ref, table.autoFilter.ref, 'tableColumns count="5"' in parts(after)[TABLE]) == (
        "A1:E7",
        "A1:E7",
        True,
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("=SUM(Lab[Salt])+SUM(lab[heat])", "=SUM(Lab[Heat])+SUM(lab[No. '#1])"),
        ("=Lab[[#This Row],[Salt]:[Heat]]", "=Lab[[#This Row],[Heat]:[No. '#1]]"),
        ('=IF(Other[Salt]<1,"Lab[Salt]",Lab[Yield])', '=IF(Other[Salt]<1,"Lab[Salt]",Lab[Yield])'),
    ],
)
def test_formulas_follow_a_tables_renamed_columns(before, after):
    def dress(sheet):
        as_table(sheet)
        sheet.parent.create_sheet("Sums")["A1"] = before

    formula = f'name="Yield"><calculatedColumnFormula>{before[1:].replace("<", "&lt;")}</calculatedColumnFormula>'
    data = next_round(edited(workbook(dress), TABLE, 'name="Yield" />', f"{formula}</tableColumn>"), ("Heat", "No. #1"))
    assert sheet_of(data, "Sums")["A1"].value == after
    assert sheet_of(data).tables["Lab"].tableColumns[3].calculatedColumnFormula.attr_text == after[1:]


@pytest.mark.parametrize(("area", "grown"), [("A1:D5", "$A$1:$E$7"), ("A1:H40", "$A$1:$H$40"), ("A1:D3", "$A$1:$D$3")])
def test_the_filter_and_the_print_area_take_in_new_runs_and_columns(area, grown):
    def dress(sheet):
        other = sheet.parent.create_sheet("Other", 0)
        sheet.auto_filter.ref, sheet.print_area, other.print_area = "A1:D5", area, "A1:D5"

    data = next_round(workbook(dress))
    assert (sheet_of(data).auto_filter.ref, sheet_of(data).print_area) == ("A1:E7", f"'Sheet'!{grown}")
    assert re.search(r"_FilterDatabase[^>]*>'Sheet'!\$A\$1:\$E\$7<", parts(data)[BOOK])
    assert sheet_of(data, "Other").print_area == "'Other'!$A$1:$D$5"


def test_renamed_factors_come_back_from_a_workbook_without_a_header():
    data = next_round(workbook(rows=[run[1:3] for run in RUNS]), ("Salt", "Heat"))
    assert [factor.name for factor in ef.read_design(data).factors] == ["Salt", "Heat"]


def test_runs_that_follow_a_note_are_printed_but_stay_out_of_the_table():
    def dress(sheet):
        as_table(sheet)
        sheet["A7"], sheet.print_area = "Made by Ann", "A1:D7"

    sheet = sheet_of(next_round(workbook(dress)))
    assert (sheet.tables["Lab"].ref, sheet.print_area, sheet.max_row) == ("A1:E5", "'Sheet'!$A$1:$E$11", 11)


def test_a_table_beside_the_runs_keeps_its_size():
    def dress(sheet):
        as_table(sheet)
        sheet.add_table(Table(displayName="Prices", ref="G1:H6"))
        for row, cells in enumerate([("Item", "Price"), *zip("vwxyz", (3, 1, 4, 1, 5))], 1):
            sheet[f"G{row}"], sheet[f"H{row}"] = cells

    assert dict(sheet_of(next_round(workbook(dress), extra=3)).tables.items()) == {"Lab": "A1:D8", "Prices": "G1:H6"}


def test_both_halves_of_a_data_bar_and_a_validation_grow():
    def dress(sheet):
        sheet.add_data_validation(DataValidation("decimal", "0", "99", sqref="B2:B5 D2:D5", prompt="As in D2:D5 now"))

    before = edited(workbook(dress), SHEET, "</worksheet>", f"{DATA_BAR}</worksheet>")
    xml = parts(next_round(before))[SHEET].partition("</sheetData>")[2]
    assert sorted(re.findall(r'sqref[=>]"?([A-Z][^"<]*)', xml)) == ["B2:B7 D2:D7", "D2:D7", "D2:D7"]
    assert "As in D2:D5 now" in xml
    assert not_kept(ef.Project.of(ef.augment(ef.read_design(before), 1)), "xlsx") == []


@pytest.mark.parametrize("part", [SHEET, "xl/worksheets/sheet2.xml"], ids=["beside the runs", "on an empty sheet"])
def test_a_form_control_stays_where_it_is(part):
    before = workbook(lambda sheet: sheet.parent.create_sheet("Buttons"))
    assert CONTROL in parts(next_round(edited(before, part, "</worksheet>", f"{CONTROL}</worksheet>")))[part]


def with_shared_strings(data, strings):
    """As Excel saves text, where openpyxl puts it into the cell."""
    texts = parts(data)
    for at, old in enumerate(strings):
        texts[SHEET] = texts[SHEET].replace(f't="inlineStr"><is><t>{old}</t></is>', f't="s"><v>{at}</v>')
    items = "".join(f"<si><t>{text}</t></si>" for text in strings.values())
    texts["xl/sharedStrings.xml"] = f'<sst xmlns="{next(iter(STRICT))}">{items}</sst>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    override = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    return packed(texts | {"[Content_Types].xml": texts["[Content_Types].xml"].replace("</Types>", override)})


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        ("one_x000D_\ntwo_x000d_three", "one\ntwo\nthree"),
        ("_x005F_x0041_ _x0041_", "_x0041_ A"),
        ("_x005F_x005F_ x005F_", "_x005F_ x005F_"),
        ("_xD83D__xDE00_ _x0001_!", "😀  !"),
    ],
)
def test_escapes_are_read_as_their_characters(stored, meant, shared):
    data = workbook(rows=[[*HEADER, "Notes"], [*RUNS[0], "here"], *RUNS[1:]])
    data = with_shared_strings(data, {"here": stored}) if shared else edited(data, SHEET, "here", stored)
    assert ef.read_design(data).table.columns[-1].cells[0] == meant


def test_a_name_that_looks_like_an_escape_is_escaped():
    names = ("_x0041_", "_x0041_x0042_")
    new = ef.export_bytes(ef.Project(ef.generate("lhs", 4, 2), [ef.Factor(name) for name in names]), "xlsx")
    for data in (new, copy := next_round(workbook(as_table), names)):
        assert ">_x005F_x0041_x005F_x0042_<" in parts(data)[SHEET]
        assert tuple(factor.name for factor in ef.read_design(data).factors) == names
    assert 'name="_x005F_x0041_"' in parts(copy)[TABLE]


@pytest.mark.parametrize("cells", [(True, False), ("TRUE", "FALSE")], ids=["booleans", "text"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_true_and_false_keep_their_type(cells, shuffled):
    data = workbook(rows=[["Salt", "Stirred"], *([run[1], cells[run[0] % 2]] for run in RUNS)])
    if shuffled:
        sheet = sheet_of(ef.export_bytes(ef.Project(ef.read_design(data), order_seed=1), "xlsx"), "Runs")
    else:
        sheet = sheet_of(next_round(data, extra=4))
    stirred = next(column[1:] for column in sheet.iter_cols(values_only=True) if column[0] == "Stirred")
    assert set(map(repr, stirred)) == set(map(repr, cells))


def test_a_strict_workbook_is_read_and_stays_strict():
    texts = parts(workbook(as_table))
    for usual, strict in STRICT.items():
        texts = {name: text.replace(usual, strict) for name, text in texts.items()}
    assert ef.read_design(packed(texts)).to_frame().equals(ef.read_design(workbook()).to_frame())
    assert [name for name, text in parts(next_round(packed(texts))).items() for usual in STRICT if usual in text] == []


def test_a_style_that_the_workbook_lacks_counts_as_none():
    data = edited(workbook(), SHEET, '<c r="B', '<c s="77" r="B')
    assert ef.read_design(data).to_frame()["Salt"].tolist() == [run[1] for run in RUNS]
    assert re.search(r'<c r="B7"><v>', parts(next_round(data))[SHEET])


def test_a_new_workbook_shows_its_header_new_runs_and_typed_digits():
    more = ef.augment(ef.read_design(b"Trial A\n\nRun,Salt,Heat,Notes\n1,1.50,12%,-x\n2,2.25,30%,\n3,3.10,21%,\n"), 1)
    sheet = sheet_of(ef.export_bytes(more, "xlsx"), "Runs")
    assert (sheet.freeze_panes, sheet.print_title_rows, sheet.oddFooter.center.text) == ("A4", "$3:$3", "Page &P of &N")
    assert [(row[0].font.b, row[0].fill.fill_type) for row in sheet["A3:A7"]] == [
        (True, None),
        *[(False, None)] * 3,
        (False, "solid"),
    ]
    assert [(c.value, c.number_format, c.quotePrefix) for c in sheet[4][1:4]] == [
        (1.5, "0.00", False),
        (0.12, "0%", False),
        ("-x", "General", True),
    ]


@pytest.mark.parametrize("opened", [False, True], ids=["a new workbook", "a copy"])
def test_writing_reports_its_progress_and_can_be_stopped(tmp_path, opened):
    design, updates = ef.generate("sobol", 512, 2), []
    design = ef.read_design(ef.export_bytes(design, "xlsx")) if opened else design

    def stop_while_writing(update):
        if update.message == "Writing the workbook":
            raise ef.Cancelled

    with pytest.raises(ef.Cancelled):
        ef.export(design, tmp_path / "runs.xlsx", progress=stop_while_writing)
    assert list(tmp_path.iterdir()) == []
    ef.export(design, tmp_path / "runs.xlsx", progress=updates.append)
    fractions = [update.fraction for update in updates]
    assert fractions == sorted(fractions)
    assert len({update.fraction for update in updates if update.message == "Writing the workbook"}) > 2


def test_scores_that_are_too_slow_for_the_recipe_are_named(monkeypatch):
    design = ef.generate("lhs", 30, 3)
    monkeypatch.setattr(new_workbooks, "_COSTLIEST_SCORE", ef.CRITERIA["cd2"].cost(30, 3, design.region))
    facts = {row[0]: row[1] for row in sheet_of(ef.export_bytes(design, "xlsx"), "Recipe").values}
    left_out = set(re.findall(r"\w+", facts["Note"].partition("evenfill score:")[2])) - {"and"}
    assert left_out == set(ef.CRITERIA) - set(facts)
    assert ("imse" in left_out, "cd2" in left_out) == (True, False)
