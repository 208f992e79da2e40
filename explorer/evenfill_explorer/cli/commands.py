"""What each command does."""

import gc
import sys
import textwrap
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import evenfill as ef
from evenfill.building import unused_seed
from evenfill.files.grid.limits import MAX_CANDIDATES
from evenfill.recipe import ROUND_OPTIONS
from evenfill.studies.homework import LARGEST_REPORT, MARKS_HEADER, marks_row, noting_duplicates
from evenfill.subsets.lists import read_list
from evenfill.subsets.writing import format_named, list_file
from evenfill.support.errors import plural
from evenfill_explorer import wording
from evenfill_explorer.cli import files
from evenfill_explorer.cli.arguments import METHOD_OPTIONS
from evenfill_explorer.cli.output import ProgressLine, json_number, print_json, print_notes, print_table, score_fields

_SEARCH_CHOICES = ("criterion", "effort", "seed", "into", "latin", "purpose", *ROUND_OPTIONS)
_TRIAL_FIELDS = ("prediction_error", "prediction_spread", "mean_error", "mean_spread")


def serve(arguments: Namespace, progress: ProgressLine) -> None:
    gc.disable()  # importing leaves no garbage, and looking for some takes a tenth of the start
    try:
        from evenfill_explorer.serving.server import run_server  # only this command needs Panel
    finally:
        gc.freeze()
        gc.enable()

    port = None if arguments.port is None else ef.whole_number(arguments.port, "The port", 0, 65535)
    run_server(arguments.address, port, arguments.allow_host, open_browser=not arguments.no_browser)


def _recipe(arguments: Namespace, *names: str) -> ef.Recipe:
    wanted = ("method", "n", "k", "domain", "criterion", *names, *METHOD_OPTIONS)
    entries = {name: value for name in wanted if (value := getattr(arguments, name, None)) is not None}
    if str(entries.get("parent", "")).lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".json")):
        parent = ef.read_design(entries["parent"])
        print_notes(parent.notes)
        entries["parent"] = ef.recipe_to_dict(parent.recipe)
    return ef.recipe_from_dict(entries)


def _write_design(
    recipe: ef.Recipe, factors: tuple[ef.Factor, ...], arguments: Namespace, progress: ProgressLine
) -> None:
    files.output_format(arguments)
    total = files.given_total(arguments)
    if factors and recipe.space:
        raise ef.DesignError("This plan has its own factors. Leave out --factors and --bounds.")
    if factors:
        ef.check_factors(factors, recipe.k)
    project = ef.Project(ef.build(recipe, progress=progress), factors, total=1.0 if total is None else total)
    files.write_output(project, arguments, progress)


def plan(arguments: Namespace, progress: ProgressLine) -> None:
    files.output_format(arguments)
    total = files.given_total(arguments)
    design = ef.plan(
        files.factors_in(arguments.factors),
        arguments.n,
        constraints=arguments.constraint,
        mixture=files.split_names(arguments.mixture) or (),
        total=1 if total is None else total,
        correlations=arguments.correlation,
        hard_to_change=[name for names in arguments.hard_to_change for name in files.split_names(names) or ()],
        controls=arguments.control,
        progress=progress,
        **{name: getattr(arguments, name) for name in ("ends", "batch_size", *_SEARCH_CHOICES) if name in arguments},
    )
    files.write_output(ef.Project(design), arguments, progress)


def generate(arguments: Namespace, progress: ProgressLine) -> None:
    factors = files.given_factors(arguments)
    if arguments.k is None:
        if not factors:
            raise ef.DesignError("Give the number of factors with -k, or the factors with --factors or --bounds.")
        arguments.k = len(factors)
    recipe = _recipe(arguments, "generator", "seed", "latinize", "jitter")
    print_notes(list(filter(None, [unused_seed(replace(recipe, seed=int(arguments.seed)))])))
    _write_design(recipe, factors, arguments, progress)


def rebuild(arguments: Namespace, progress: ProgressLine) -> None:
    _write_design(ef.recipe_from_packed(arguments.packed), files.given_factors(arguments), arguments, progress)


def _rework(arguments: Namespace, progress: ProgressLine, change: Callable[..., ef.Design]) -> None:
    files.output_format(arguments)
    project = files.read_project(arguments)
    if arguments.command == "convert" and project.design.recipe.opened and not arguments.latinize:
        project = replace(project, units="real")  # a coded table is converted to real units unless others are named
    choices = {name: getattr(arguments, name) for name in _SEARCH_CHOICES if hasattr(arguments, name)}
    design = change(project.design, progress=progress, **choices)
    files.write_output(replace(project, design=design), arguments, progress)


def augment(arguments: Namespace, progress: ProgressLine) -> None:
    within = files.by_column(arguments.within, "--within", "Time=60:80")
    aim = {"result": arguments.result, "goal": arguments.goal, "within": within}
    _rework(arguments, progress, lambda design, **choices: ef.augment(design, arguments.extra, **aim, **choices))


def select(arguments: Namespace, progress: ProgressLine) -> None:
    files.refuse_to_overwrite(arguments)
    file_format = format_named(arguments.output or "")
    listing = read_list(files.contents(arguments, MAX_CANDIDATES), **files.form_of(arguments))
    kept = [ef.whole_number(row, "A row to keep", 1, listing.n) - 1 for row in files.split_names(arguments.keep) or ()]
    selection = ef.select(
        listing,
        arguments.n,
        columns=files.split_names(arguments.columns),
        keep=kept,
        constraints=arguments.constraint,
        roles=files.by_column(arguments.role, "--role", "Yield=result"),
        progress=progress,
        **{name: getattr(arguments, name) for name in _SEARCH_CHOICES if name in arguments},
    )
    content = list_file(
        selection.candidates, selection.rows, file_format, whole=not arguments.only_chosen, progress=progress
    )
    progress.clear()
    print_notes(selection.notes)
    if arguments.output:
        ef.write_whole(arguments.output, content)
    else:
        sys.stdout.write(content.decode("utf-8-sig"))


def improve(arguments: Namespace, progress: ProgressLine) -> None:
    _rework(arguments, progress, ef.improve)


def convert(arguments: Namespace, progress: ProgressLine) -> None:
    _rework(arguments, progress, lambda design, **_: ef.latinization(design).after if arguments.latinize else design)


def rank(arguments: Namespace, progress: ProgressLine) -> None:
    ranking = ef.rank_recipe(_recipe(arguments), arguments.top, progress=progress)
    progress.clear()
    if arguments.json:
        facts = {name: getattr(ranking, name) for name in ("criterion", "kind", "exhaustive", "examined", "candidates")}
        listed = [{"generator": row.generator, "value": json_number(row.value)} for row in ranking]
        print_json({**facts, "rows": listed})
        return
    rows = [
        [str(rank), wording.vector(row.generator), wording.number(row.value, 6)] for rank, row in enumerate(ranking, 1)
    ]
    print_table(["rank", "generator", f"{ranking.criterion} ({wording.KINDS[ranking.kind]})"], rows)
    print_notes([ranking.summary])


def score(arguments: Namespace, progress: ProgressLine) -> None:
    reading = files.read_input(arguments)
    design = reading.design
    scores = ef.score(reading.design, files.split_names(arguments.criteria) or None, progress=progress)
    progress.clear()
    if arguments.json:
        notes = [*design.notes, *(f"{name}: {result.note}" for name, result in scores.items() if result.note)]
        fields = {name: score_fields(result) for name, result in scores.items()}
        print_json({"n": design.n, "k": design.k, "columns": reading.used, "notes": notes, "scores": fields})
        return
    factors = f"{plural('factor', design.k)} {', '.join(reading.used)}"
    print_notes([f"{wording.counted(design.n, 'run')} {wording.where(design)}, with the {factors}.", *design.notes])
    rows = [[name, wording.number(s.value, 7), wording.KINDS[s.kind], s.note] for name, s in scores.items()]
    print_table(["criterion", "value", "kind", ""], rows)


def trial(arguments: Namespace, progress: ProgressLine) -> None:
    design = files.read_input(arguments).design
    found = ef.trial(design, arguments.function, repeats=arguments.repeats, seed=arguments.seed, progress=progress)
    progress.clear()
    rows = {**found.by_function(), "": found}
    figures = {name: {field: getattr(one, field) for field in _TRIAL_FIELDS} for name, one in rows.items()}
    if arguments.json:
        facts = {"n": design.n, "k": design.k, "notes": design.notes, "kind": "estimate"}
        print_json({**facts, **figures.pop(""), "functions": figures})
        return
    lines = [[name or "geometric mean", *(wording.number(v, 3) for v in own.values())] for name, own in figures.items()]
    print_table(
        ["function", "prediction error", "spread", "error of the mean", "spread"],
        lines if len(lines) > 2 else lines[:1],
    )
    print_notes([*design.notes, "These are estimates, as shares of each function's standard deviation."])


def compare(arguments: Namespace, progress: ProgressLine) -> None:
    chosen, methods = files.split_names(arguments.criteria), files.split_names(arguments.methods)
    names = list(ef.CRITERIA) if arguments.criteria == "all" else chosen or wording.HEADLINE
    choices = {name: getattr(arguments, name) for name in ("n", "k", "domain", "criterion", "seed")}
    entries = list(ef.compare(**choices, criteria=names, methods=methods or None, progress=progress))
    best = {name: ef.best_entries(entries, name) for name in names}
    progress.clear()
    best_in = [[name for name in names if best[name][at]] for at in range(len(entries))]
    if arguments.json:
        print_json(list(map(_entry_fields, entries, best_in)))
        return
    rows = []
    for entry, starred in zip(entries, best_in):
        cells = (wording.marked(entry.scores[name]) + (" *" if name in starred else "") for name in names)
        rows.append([entry.label, entry.problem] if entry.problem else [entry.label, *cells])
    print_table(["design", *names, ""], rows)
    print_notes([f"* is the best in its column. {wording.MARKS_EXPLAINED}"])


def _entry_fields(entry: ef.Entry, best_in: list[str]) -> dict[str, Any]:
    if entry.design is None:
        return {"design": entry.label, "problem": entry.problem}
    scores = {name: score_fields(result) for name, result in entry.scores.items()}
    recipe = ef.recipe_to_dict(entry.design.recipe)
    return {"design": entry.label, "recipe": recipe, "scores": scores, "best_in": best_in}


def _table_fields(table: ef.StudyTable) -> dict[str, Any]:
    rows = [[score_fields(cell) if isinstance(cell, ef.Score) else cell for cell in row] for row in table.rows]
    return {"title": table.title, "header": table.header, "rows": rows}


def reproduce(arguments: Namespace, progress: ProgressLine) -> None:
    if arguments.probes and arguments.study != "ball":
        raise ef.DesignError("Only the ball study has a choice of probes. Leave out --probes.")
    options = {"probes": arguments.probes} if arguments.probes else {}
    study = ef.reproduce(arguments.study, progress=progress, **options)
    progress.clear()
    if arguments.json:
        tables = list(map(_table_fields, study.tables))
        print_json({"title": study.title, "credit": study.credit, "explanation": study.explanation, "tables": tables})
        return
    for paragraph in (study.title, f"Source: {study.credit}", *study.explanation, wording.MARKS_EXPLAINED):
        print(textwrap.fill(paragraph, 100), end="\n\n")
    for table in study.tables:
        print(table.title)
        print_table(table.header, [[wording.study_cell(cell) for cell in row] for row in table.rows])
        print()


def course(arguments: Namespace, progress: ProgressLine) -> None:
    from evenfill_explorer.lessons.course import INDEX, course_pages  # these need Panel

    folder = Path(arguments.folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ef.DesignError(f"Cannot make the folder {folder}: {error.strerror}. Name another.") from None
    for name, page in course_pages(answers=not arguments.no_answers, progress=progress).items():
        ef.write_whole(folder / name, page)
    progress.clear()
    print_notes([f"Open {folder / INDEX}."])


def mark(arguments: Namespace, progress: ProgressLine) -> None:
    rows = []
    for given in map(Path, arguments.reports):
        for path in sorted(filter(Path.is_file, given.rglob("[!.]*"))) if given.is_dir() else [given]:
            try:
                with path.open("rb") as file:
                    rows.append(marks_row(str(path), file.read(LARGEST_REPORT)))
            except OSError as error:
                raise ef.DesignError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from None
    print(ef.csv_text(MARKS_HEADER, noting_duplicates(rows)), end="")
    if not any(student for student, *_ in rows):
        raise ef.DesignError("No report could be marked. Name the students' .html files, or their folder.")


COMMANDS: dict[str, Callable[[Namespace, ProgressLine], None]] = {
    command.__name__: command
    for command in (
        serve,
        plan,
        generate,
        rank,
        score,
        trial,
        compare,
        augment,
        select,
        improve,
        convert,
        rebuild,
        reproduce,
        course,
        mark,
    )
}
