"""Open a file in a running LibreOffice, type into it, recalculate, perhaps save it, and print what it holds as JSON.

It runs under the Python that has LibreOffice's `uno`. Its arguments are the pipe's name and the request as JSON.
"""

import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    while True:
        try:
            context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        except NoConnectException:  # it is still starting
            time.sleep(0.1)


def options(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def change(book, request):
    sheet = book.Sheets.getByIndex(0)
    if area := request.get("table"):
        book.DatabaseRanges.addNewByName("Lab", sheet.getCellRangeByName(area).RangeAddress)
        book.DatabaseRanges.getByName("Lab").AutoFilter = True
    if area := request.get("print_area"):
        sheet.setPrintAreas((sheet.getCellRangeByName(area).RangeAddress,))
    if request.get("sums"):
        book.Sheets.insertNewByName("Sums", book.Sheets.Count)
    for name, cells in ((sheet.Name, request.get("cells", {})), ("Sums", request.get("sums", {}))):
        for reference, typed in cells.items():
            book.Sheets.getByName(name).getCellRangeByName(reference).setPropertyValue("FormulaLocal", str(typed))
    if request.get("check_box"):
        shape = book.createInstance("com.sun.star.drawing.ControlShape")
        shape.Control = book.createInstance("com.sun.star.form.component.CheckBox")
        shape.Size = uno.createUnoStruct("com.sun.star.awt.Size", 2000, 600)
        sheet.DrawPage.add(shape)


def contents(book):
    def rows(sheet):
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(True)
        return cursor.DataArray

    def named(address):
        return first.getCellRangeByPosition(
            address.StartColumn, address.StartRow, address.EndColumn, address.EndRow
        ).AbsoluteName.partition(".")[2]

    first, tables = book.Sheets.getByIndex(0), book.DatabaseRanges
    return {
        "sheets": {sheet.Name: rows(sheet) for sheet in book.Sheets},
        "tables": {name: named(tables.getByName(name).DataArea) for name in tables.ElementNames},
        "print_areas": [named(area) for area in first.PrintAreas],
        "repeats_header": first.PrintTitleRows,
    }


def main(pipe, request):
    desktop = connect(pipe)
    if not request:
        desktop.terminate()
        return
    book = desktop.loadComponentFromURL(request["open"], "_blank", 0, options(Hidden=True))
    try:
        change(book, request)
        book.calculateAll()
        if "save" in request:
            book.storeToURL(request["save"], options(FilterName="Calc MS Excel 2007 XML"))
        print(json.dumps(contents(book)))
    finally:
        book.close(True)


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
