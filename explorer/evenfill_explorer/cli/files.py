"""The arguments that name a file to read or to write."""

import csv
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import evenfill as ef
from evenfill.files.write.formats import in_own_form, not_kept, own_text
from evenfill.files.write.rows import lines_left_out
from evenfill.runs.cells import run_labels
from evenfill_explorer.cli.output import ProgressLine, print_notes
from evenfill_explorer.plots import PAGE_FORMAT, PLOT_FORMATS

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


def split_names(text: str | None) -> list[str] | None:
    """A list with commas between; a name that has a comma goes in quotation marks."""
    if text is None:
        return None
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), []) if name.strip()]


def given_total(arguments: Namespace) -> float | None:
    if arguments.total is None:
        return None
    if (total := ef.read_either(arguments.total)) is None:
        raise ef.DesignError(f"The total must be a number, not “{arguments.total}”.")
    return total


def factors_in(path: str) -> tuple[ef.Factor, ...]:
    notes: list[str] = []
    factors = ef.read_factors(path, notes)
    print_notes(notes)
    return factors


def given_factors(arguments: Namespace) -> tuple[ef.Factor, ...]:
    if arguments.factors and arguments.bounds:
        raise ef.DesignError("Give either --factors or --bounds, not both.")
    if arguments.factors:
        return factors_in(arguments.factors)
    return tuple(ef.parse_bounds(arguments.bounds)) if arguments.bounds else ()


def by_column(pairs: list[str], flag: str, example: str) -> dict[str, str]:
    for pair in (pair for pair in pairs if "=" not in pair):
        raise ef.DesignError(f"Write {flag} like {example}. “{pair}” names no column.")
    return {name.strip(): value.strip() for name, _, value in (pair.rpartition("=") for pair in pairs)}


def contents(arguments: Namespace, most_rows: int = ef.MAX_RUNS) -> bytes:
    return ef.read_bytes(sys.stdin.buffer if arguments.file == "-" else arguments.file, most_rows)


def form_of(arguments: Namespace) -> dict[str, Any]:
    """What was said of the file's layout."""
    separator, header = _SEPARATORS.get(arguments.separator, arguments.separator), arguments.header
    stated = {name: getattr(arguments, name) for name in ("encoding", "decimal", "sheet")}
    return stated | {"separator": separator, "header": header and header == "yes"}


def refuse_to_overwrite(arguments: Namespace) -> None:
    both_exist = arguments.output and Path(arguments.output).exists() and Path(arguments.file).exists()
    if both_exist and Path(arguments.output).samefile(arguments.file):
        raise ef.DesignError(
            f"{arguments.file} is your record, and writing over it could lose any responses in it. Name another file "
            "with -o."
        )


def read_input(arguments: Namespace, data: bytes | None = None) -> ef.Reading:
    factors = given_factors(arguments)
    return ef.parse_design(
        contents(arguments) if data is None else data,
        columns=split_names(arguments.columns),
        bounds=factors if arguments.factors else arguments.bounds,
        domain=arguments.domain,
        roles=by_column(arguments.role, "--role", "Yield=result"),
        ranges=by_column(arguments.range, "--range", "Time=10:90"),
        total=given_total(arguments),
        constraints=arguments.constraint,
        mixture=split_names(arguments.mixture) or (),
        **form_of(arguments),
    )


def read_project(arguments: Namespace) -> ef.Project:
    """A project file whole, or any other file as a project of its design."""
    data = contents(arguments)
    reading = read_input(arguments, data)
    if ef.is_project(data):
        project = ef.project_from_bytes(data)
        print_notes(reading.design.notes[-1:] if project.draft else ())
        return project
    refuse_to_overwrite(arguments)
    print_notes(reading.design.notes)
    return replace(reading.project(), design=replace(reading.design, notes=()))


def output_format(arguments: Namespace) -> str:
    """The format to write. Commands ask first, so that a wrong one is refused before any work is done."""
    ending = Path(arguments.output or "").suffix.lower().removeprefix(".")
    name: str = arguments.format or ("csv" if ending in ("", "txt", "tsv", "dat") else ending)
    known = [*ef.FORMATS, *PLOT_FORMATS, PAGE_FORMAT]
    if name not in known:
        message = f"There is no format “{name}”. End the file's name in, or set --format to, one of {', '.join(known)}."
        raise ef.DesignError(message)
    if name in ("xlsx", "png") and not arguments.output:
        raise ef.DesignError(f"{name} cannot be printed. Name a file with -o.")
    if arguments.units not in (None, *ef.UNITS):
        raise ef.DesignError(f"Units must be one of {', '.join(ef.UNITS)}, not “{arguments.units}”.")
    return name


def _as_written(sheet: ef.RunSheet) -> bool:
    """Whether it came from one of Evenfill's own workbooks in which nothing has been filled in or deleted."""
    table = sheet.design.table
    assert table is not None
    others = (column for at, column in enumerate(table.columns) if at not in table.used)
    numbers = [str(run + 1) for run in range(table.n)]
    untouched = all(not any(column.cells) or column.name in ("Order", "Run") for column in others)
    return bool(table.factor_sheet) and untouched and run_labels(table, table.n) == numbers


def _text(project: ef.Project, sheet: ef.RunSheet, arguments: Namespace, *, semicolons: bool) -> bytes:
    # Plain points, unless their numbers are needed to undo a shuffle or to tell new runs from old.
    numbered = project.order_seed is not None or (project.design.added > 0 and arguments.command != "rebuild")
    if arguments.output:
        ending = Path(arguments.output).suffix.lower().removeprefix(".")
        own = None if arguments.format else in_own_form(project, ending, numbered=numbered)
        if own is None and ending == "tsv" and not arguments.format:
            raise ef.DesignError("Only a table that came with tabs is written with them. End the file's name in csv.")
        return own or ef.csv_bytes(sheet, project.units, semicolons=semicolons, numbered=numbered)
    if sheet.design.table is None:
        return ef.csv_bytes(sheet, project.units, semicolons=semicolons, numbered=numbered)
    if _as_written(sheet):
        return ef.csv_text(*sheet.plain_table(project.units, numbered=numbered), semicolons=semicolons).encode()
    # What is printed is for programs, which expect one header and then the runs.
    layout = sheet.layout(project.units, numbered=numbered)
    if lines_left_out(layout):
        print_notes(["Titles and notes around the runs are not printed. A file named with -o keeps them."])
    return own_text(layout, *(";," if semicolons else ",."), whole=False).encode()


def write_output(project: ef.Project, arguments: Namespace, progress: ProgressLine) -> None:
    file_format = output_format(arguments)
    if arguments.shuffle is not None:
        project = replace(project, order_seed=ef.whole_number(arguments.shuffle, "The seed of --shuffle", 0, 2**63 - 1))
    if (responses := split_names(arguments.responses)) is not None:
        project = replace(project, responses=tuple(responses))
    project = replace(project, units=arguments.units or project.units)
    sheet = project.sheet()
    print_notes(not_kept(project, file_format))
    if file_format in PLOT_FORMATS:
        from evenfill_explorer.plots.files import plot_bytes

        content = plot_bytes(sheet, file_format)
    elif file_format == PAGE_FORMAT:
        from evenfill_explorer.views.design_page import design_page

        content = design_page(project, progress=progress)
    elif file_format.startswith("csv"):
        content = _text(project, sheet, arguments, semicolons=file_format != "csv")
    else:
        content = ef.export_bytes(project, file_format, progress=progress)
    progress.clear()
    print_notes((*project.design.notes, *sheet.notes))
    if arguments.output:
        ef.write_whole(arguments.output, content)
    else:
        sys.stdout.write(content.decode("utf-8-sig"))
