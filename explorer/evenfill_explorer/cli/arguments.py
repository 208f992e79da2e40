"""The commands' arguments. Values stay text, so that the library checks them and words the refusal."""

import argparse
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from typing import Any, NoReturn

import evenfill as ef
from evenfill.criteria.subsets import LIST_CRITERIA
from evenfill.methods.rounds import ROUND
from evenfill.runs.opened import ROLES
from evenfill.subsets.lists import LIST_ROLES
from evenfill_explorer.plots import PAGE_FORMAT, PLOT_FORMATS

# Where two methods share a name, the flag is that of the option which users set themselves.
_OPTIONS = [option for method in ef.METHODS.values() for option in method.options]
METHOD_OPTIONS = {option.name: option for option in sorted(_OPTIONS, key=lambda option: not option.hidden)}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ef.DesignError(f"{message[0].upper()}{message[1:]}. See “{self.prog} --help”.")


def _listing(title: str, records: Iterable[Any]) -> str:
    return f"{title}:\n" + "".join(f"  {record.name:<16} {record.summary}\n" for record in records) + "\n"


def _add_repeated(group: Any, flag: str, example: str, summary: str) -> None:
    group.add_argument(flag, action="append", default=[], metavar=example, help=summary)


def _add_size(parser: argparse.ArgumentParser, *, factors: bool = False) -> None:
    parser.add_argument("-n", required=True, help=f"the number of runs, up to {ef.MAX_RUNS:,}")
    counted = " (default: as many as --factors or --bounds has)" if factors else ""
    parser.add_argument("-k", required=not factors, help=f"the number of factors, up to {ef.MAX_FACTORS}{counted}")
    parser.add_argument("--domain", default="cube", metavar="D", help=f"{', '.join(ef.DOMAINS)} (default: cube)")
    parser.add_argument(
        "--criterion", metavar="C", help="what to choose or optimise by (default: cd2 in the cube, else rmsd)"
    )


def _add_method_options(parser: argparse.ArgumentParser, methods: Sequence[ef.Method]) -> None:
    group = parser.add_argument_group("options of single methods")
    for name, option in METHOD_OPTIONS.items():
        if takers := [method.name for method in methods if option in method.options]:
            values = "|".join(str(value).lower() for value in option.choices.values()) or "VALUE"
            bare: dict[str, Any] = {"nargs": "?", "const": "true"} if isinstance(option.default, bool) else {}
            group.add_argument(
                f"--{name.replace('_', '-')}", metavar=values, help=f"{', '.join(takers)}: {option.summary}", **bare
            )


def _add_output(parser: argparse.ArgumentParser, *, factors: bool = False) -> None:
    group = parser.add_argument_group("the run sheet")
    group.add_argument(
        "-o", "--output", metavar="FILE", help="write this file instead of printing; its ending sets the format"
    )
    group.add_argument("--format", metavar="F", help=", ".join([*ef.FORMATS, *PLOT_FORMATS, PAGE_FORMAT]))
    group.add_argument("--units", metavar="U", help=f"{', '.join(ef.UNITS)} (default: real)")
    group.add_argument("--shuffle", metavar="SEED", help="list the runs in a random order, with their numbers")
    group.add_argument("--responses", metavar="A,B", help="the empty response columns of a workbook")
    if factors:
        _add_factors(group)


def _add_factors(group: Any) -> None:
    group.add_argument(
        "--bounds", metavar="20:80,1:1000:log", help="a range for each factor; a third part is log, int or a step"
    )
    group.add_argument(
        "--factors",
        metavar="FILE",
        help="a table of factors: name, unit, low, high, scale, step, categories, only if, distribution",
    )
    group.add_argument("--total", help="what the shares of a mixture add up to")


def _add_constraints(group: Any) -> None:
    _add_repeated(group, "--constraint", "TEXT", 'a limit, such as "A + B <= 40"; repeat for more')
    group.add_argument("--mixture", metavar="A,B,C", help="the factors that add up to --total")


def _add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text, XLSX or a project file; - reads standard input")
    group = parser.add_argument_group("correcting how the file is read")
    group.add_argument("--domain", metavar="D", help=f"{', '.join(ef.DOMAINS)} (default: the file's own, or cube)")
    group.add_argument("--columns", metavar="A,B", help="the columns that are factors, by name or counted from 1")
    _add_repeated(group, "--role", "COLUMN=ROLE", f"{', '.join(ROLES)}; repeat for more")
    _add_repeated(group, "--range", "COLUMN=20:80", "one column's range, levels or categories for new runs")
    _add_factors(group)
    _add_constraints(group)
    _add_form(group)


def _add_form(group: Any) -> None:
    group.add_argument("--encoding", help="such as cp1250")
    group.add_argument("--separator", help="one of , ; | tab space")
    group.add_argument("--decimal", help="the decimal mark: . or ,")
    group.add_argument("--header", choices=("yes", "no"), help="whether the first row holds names")
    group.add_argument("--sheet", help="the sheet of a workbook")


def _add_purpose(parser: argparse.ArgumentParser, otherwise: str) -> None:
    summary = f"to fit a model, estimate a mean, or leave no place far from a run; it picks the criterion ({otherwise})"
    parser.add_argument("--purpose", metavar="|".join(ef.PURPOSES), help=summary)


def _add_search(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--criterion",
        metavar="C",
        help="what to optimise (default: the purpose's; or cd2 in the cube, energy_distance under limits, else rmsd)",
    )
    parser.add_argument("--effort", default="normal", metavar="quick|normal|thorough")
    parser.add_argument("--seed", default="0", metavar="S")


def _add_round(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("how it will be run")
    for option in ROUND:
        group.add_argument(f"--{option.name}", default=option.example, metavar="M", help=option.summary)
    return group


def _add_select(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or XLSX; - reads standard input")
    parser.add_argument("-n", required=True, help="how many rows to choose, on top of those that are kept")
    _add_purpose(parser, "default: average")
    aims = "; ".join(f"{name}: {label.lower()}" for name, label in LIST_CRITERIA.items())
    parser.add_argument("--criterion", metavar="C", help=aims)
    parser.add_argument("--effort", default="normal", metavar="quick|normal|thorough")
    parser.add_argument("--seed", default="0", metavar="S")
    parser.add_argument("--keep", metavar="3,17", help="rows that are taken already, counted from 1 below the header")
    _add_repeated(parser, "--constraint", "TEXT", 'a limit, such as "Price <= 40"; repeat for more')
    group = parser.add_argument_group("correcting how the file is read")
    group.add_argument("--columns", metavar="A,B", help="the columns to compare rows by, by name or counted from 1")
    _add_repeated(group, "--role", "COLUMN=ROLE", f"{', '.join(LIST_ROLES)}; repeat for more")
    _add_form(group)
    group = parser.add_argument_group("the list, with one more column")
    group.add_argument("-o", "--output", metavar="FILE", help="write this CSV or XLSX file instead of printing")
    group.add_argument("--only-chosen", action="store_true", help="leave out all other rows")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="evenfill", description="Uniform experimental designs. With no command, opens the dashboard.")
    parser.add_argument("--version", action="version", version=f"Evenfill {version('evenfill')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    methods, criteria = _listing("methods", ef.METHODS.values()), _listing("criteria", ef.CRITERIA.values())
    ranked = [method for method in ef.METHODS.values() if method.generators]

    def command(name: str, summary: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=argparse.RawDescriptionHelpFormatter
        )

    serve = command("serve", "open the dashboard")
    serve.add_argument("--port", metavar="P", help="default: 5006, or the next free one")
    serve.add_argument(
        "--address",
        default="127.0.0.1",
        metavar="A",
        help="0.0.0.0 shares it with your network (default: this computer only)",
    )
    _add_repeated(serve, "--allow-host", "NAME", "another name that visitors reach this computer by")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")

    plan = command("plan", "plan an experiment with levels, categories, a mixture or limits", criteria)
    plan.add_argument("factors", metavar="FACTORS_FILE", help="a table with a row for each factor")
    plan.add_argument("-n", required=True, help="the number of design runs")
    _add_purpose(plan, "default: none")
    _add_constraints(plan)
    plan.add_argument("--total", help="what the mixture adds up to (default: 1)")
    plan.add_argument("--ends", action="store_true", help="let continuous factors reach their low and high")
    _add_search(plan)
    run_as = _add_round(plan)
    run_as.add_argument(
        "--hard-to-change", action="append", default=[], metavar="A,B", help="factors that are constant within a batch"
    )
    _add_repeated(run_as, "--control", "A=0,B=5", "a run that every batch has; repeat for more")
    _add_repeated(run_as, "--correlation", "A,B=0.6", "a rank correlation; repeat for more")
    run_as.add_argument("--batch-size", default="", metavar="250g", help="adds the amounts of a mixture to weigh out")
    _add_output(plan)

    generate = command("generate", "print a design as CSV, or write it to a file", methods + criteria)
    generate.add_argument("method", metavar="METHOD")
    _add_size(generate, factors=True)
    generate.add_argument("--generator", metavar="1,12", help="default: the best by the criterion")
    generate.add_argument("--seed", default="0", metavar="S")
    generate.add_argument("--latinize", action="store_true", help="give each run its own slice of every axis")
    generate.add_argument("--jitter", action="store_true", help="with --latinize: at random within the slice")
    _add_method_options(generate, list(ef.METHODS.values()))
    _add_output(generate, factors=True)

    rank = command("rank", "rank a method's generators", _listing("methods", ranked) + criteria)
    rank.add_argument("method", metavar="METHOD")
    _add_size(rank)
    rank.add_argument("--top", default="10", metavar="T", help="how many to list (default: 10)")
    _add_method_options(rank, ranked)

    score = command("score", "score a design from a file", criteria)
    _add_input(score)
    score.add_argument("--criteria", metavar="A,B", help="default: all")

    functions = _listing("test functions", ef.TEST_FUNCTIONS.values())
    trial = command("trial", "run a design from a file on a known function, and measure its errors", functions)
    _add_input(trial)
    trial.add_argument(
        "--function", metavar="F", help="a test function, or a formula in the factors' names (default: a standard set)"
    )
    trial.add_argument("--repeats", default="8", metavar="R", help="with the columns rearranged (default: 8)")
    trial.add_argument("--seed", default="0", metavar="S")

    compare = command("compare", "score every method at one size", methods + criteria)
    _add_size(compare)
    compare.add_argument("--criteria", metavar="A,B", help="the columns (default: the usual seven; or all)")
    compare.add_argument("--methods", metavar="A,B", help="default: all")
    compare.add_argument("--seed", default="0", metavar="S")

    augment = command("augment", "add runs to a design from a file, leaving the old ones", criteria)
    augment.add_argument("--extra", required=True, metavar="M", help="how many runs to add")
    augment.add_argument(
        "--into",
        metavar="slices|gaps|free|best|predict",
        help="each factor's empty slices; the gaps, far from all other runs; wherever the criterion is best; "
        "near the best results; or where their model knows least (default: free if the old runs were, else slices)",
    )
    augment.add_argument("--result", metavar="NAME", help="for best and predict (default: the first with numbers)")
    augment.add_argument("--goal", default="max", metavar="max|min|NUMBER", help="what is best (default: max)")
    _add_repeated(augment, "--within", "COLUMN=60:80", "changes the region near the best; repeat for more")
    _add_purpose(augment, "default: that of a plan's workbook or project, unless --into is given")
    _add_round(augment)
    improve = command("improve", "optimise the runs in a file that have no result yet", criteria)
    improve.add_argument("--free", dest="latin", action="store_false", help="let runs go anywhere, and not stay Latin")
    convert = command("convert", "write a design from a file in another form")
    convert.add_argument("--latinize", action="store_true", help="give each run its own slice of every axis")
    for from_file in (augment, improve, convert):
        _add_input(from_file)
        _add_output(from_file)
    for searching in (augment, improve):
        _add_search(searching)

    _add_select(command("select", "choose rows from a list of candidates"))

    rebuild = command("rebuild", "rebuild a planned, cut, improved or augmented design from the command in its export")
    rebuild.add_argument("packed", metavar="RECIPE")
    _add_output(rebuild, factors=True)

    reproduce = command("reproduce", "recompute a published study beside its printed figures")
    reproduce.add_argument("study", metavar="|".join(ef.STUDIES))
    reproduce.add_argument("--probes", metavar="|".join(ef.PROBES), help="for the ball study (default: uniform)")
    course = command("course", "save the lessons and studies as linked pages that need no server")
    course.add_argument("folder", metavar="FOLDER", help="it is made if need be; index.html leads to the rest")
    course.add_argument("--no-answers", action="store_true", help="leave out the answers to the challenges")
    mark = command("mark", "recompute the scores of students' homework reports, and print them as CSV")
    mark.add_argument("reports", nargs="+", metavar="REPORT", help="a saved report, or a folder of them")
    for reporting in (rank, score, trial, compare, reproduce):
        reporting.add_argument("--json", action="store_true", help="print JSON")
    return parser


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    joined: list[str] = []
    for word in words:
        # argparse would take the bounds -5:5, the constraint -A<=B or the formula -A^2 for a flag.
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]|-[^-].*[<>=*/^(+]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    if not joined or (joined[0].startswith("-") and joined[0] not in ("-h", "--help", "--version")):
        joined.insert(0, "serve")
    return build_parser().parse_args(joined)
