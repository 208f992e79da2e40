"""Uniform experimental designs: build them, score them, and turn them into run sheets."""

from typing import TYPE_CHECKING

from evenfill.building import augment, augmented_recipe, build, cutting_windows, generate, improve
from evenfill.comparing import Comparison, Entry, best_entries, compare, criterion_curve, curve_sizes, non_dominated
from evenfill.criteria import CRITERIA, Box, Criterion, Score, default_criterion
from evenfill.criteria.purposes import PURPOSES
from evenfill.design import Design, as_design
from evenfill.diagnostics.latinization import Latinization, latinization
from evenfill.diagnostics.records import Record, published_record, published_records
from evenfill.files.grid.limits import MAX_FILE_BYTES, check_file_size
from evenfill.files.grid.sources import is_project, read_bytes
from evenfill.files.parse.bounds import bounds_text, parse_bounds
from evenfill.files.parse.factor_table import factor_from_row, factor_row, parse_factors
from evenfill.files.project import Project, project_from_bytes
from evenfill.files.reading import Reading, parse_design, read_design, read_factors, table_columns
from evenfill.files.recipe_text import (
    command_line,
    python_line,
    recipe_from_dict,
    recipe_from_packed,
    recipe_to_dict,
    recipe_to_text,
)
from evenfill.files.write.formats import FORMATS, csv_bytes, csv_text, export, export_bytes, load_project
from evenfill.files.write.saving import write_whole
from evenfill.geometry.cells import Cells, quadrature_weights, voronoi
from evenfill.geometry.pictures.projection import DrawnCells, Projection, marginals, project, projections, solid
from evenfill.interop import frames as frames
from evenfill.methods import METHODS, Method, Option
from evenfill.methods.checking import checked, method_of, revised
from evenfill.methods.cvt import cvt_rounds
from evenfill.methods.derived.cutting import Windows
from evenfill.methods.derived.latinized import latinize
from evenfill.methods.describing import describe
from evenfill.models.fitting import Model, fit
from evenfill.planning import RunSheet, plan, run_sheet
from evenfill.ranking import RankedGenerator, Ranking, exhaustive_limit, generator_design, rank, rank_recipe
from evenfill.recipe import Recipe
from evenfill.runs.table import UNITS
from evenfill.scenes import notebook as notebook
from evenfill.scoring import Scores, advantage, random_baseline, score, scores_as_ready
from evenfill.spaces.factors import SCALES, Factor, check_factors
from evenfill.spaces.regions import DOMAINS, Domain, Region
from evenfill.spaces.regions.scaling import fitted_factors
from evenfill.spaces.space import Space
from evenfill.studies import PROBES, STUDIES, Study, StudyTable, reproduce, teaching
from evenfill.subsets.selecting import Selection, select
from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, Cancelled, DesignError, whole_number
from evenfill.support.former_names import keep_former_names
from evenfill.support.numerals import read_either, written
from evenfill.support.parallel import available_threads, limit_threads
from evenfill.support.progress import Progress, ProgressCallback
from evenfill.surrogates.functions import TEST_FUNCTIONS
from evenfill.surrogates.sizes import RunsNeeded, runs_needed
from evenfill.surrogates.trials import MAX_TRIAL_RUNS, Trial, trial

if TYPE_CHECKING:
    from evenfill.interop.engine import Engine
else:

    def __getattr__(name: str) -> object:
        if name != "Engine":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from evenfill.interop.engine import Engine  # its base class needs scipy.stats, which is slow to import

        return Engine

    def __dir__() -> list[str]:
        return sorted({*globals(), "Engine"})


keep_former_names()

__all__ = [
    "CRITERIA",
    "DOMAINS",
    "FORMATS",
    "MAX_FACTORS",
    "MAX_FILE_BYTES",
    "MAX_RUNS",
    "MAX_TRIAL_RUNS",
    "METHODS",
    "PROBES",
    "PURPOSES",
    "SCALES",
    "STUDIES",
    "TEST_FUNCTIONS",
    "UNITS",
    "Box",
    "Cancelled",
    "Cells",
    "Comparison",
    "Criterion",
    "Design",
    "DesignError",
    "Domain",
    "DrawnCells",
    "Engine",
    "Entry",
    "Factor",
    "Latinization",
    "Method",
    "Model",
    "Option",
    "Progress",
    "ProgressCallback",
    "Project",
    "Projection",
    "RankedGenerator",
    "Ranking",
    "Reading",
    "Recipe",
    "Record",
    "Region",
    "RunSheet",
    "RunsNeeded",
    "Score",
    "Scores",
    "Selection",
    "Space",
    "Study",
    "StudyTable",
    "Trial",
    "Windows",
    "advantage",
    "as_design",
    "augment",
    "augmented_recipe",
    "available_threads",
    "best_entries",
    "bounds_text",
    "build",
    "check_factors",
    "check_file_size",
    "checked",
    "command_line",
    "compare",
    "criterion_curve",
    "csv_bytes",
    "csv_text",
    "curve_sizes",
    "cutting_windows",
    "cvt_rounds",
    "default_criterion",
    "describe",
    "exhaustive_limit",
    "export",
    "export_bytes",
    "factor_from_row",
    "factor_row",
    "fit",
    "fitted_factors",
    "generate",
    "generator_design",
    "improve",
    "is_project",
    "latinization",
    "latinize",
    "limit_threads",
    "load_project",
    "marginals",
    "method_of",
    "non_dominated",
    "parse_bounds",
    "parse_design",
    "parse_factors",
    "plan",
    "project",
    "project_from_bytes",
    "projections",
    "published_record",
    "published_records",
    "python_line",
    "quadrature_weights",
    "random_baseline",
    "rank",
    "rank_recipe",
    "read_bytes",
    "read_design",
    "read_either",
    "read_factors",
    "recipe_from_dict",
    "recipe_from_packed",
    "recipe_to_dict",
    "recipe_to_text",
    "reproduce",
    "revised",
    "run_sheet",
    "runs_needed",
    "score",
    "scores_as_ready",
    "select",
    "solid",
    "table_columns",
    "teaching",
    "trial",
    "voronoi",
    "whole_number",
    "write_whole",
    "written",
]
