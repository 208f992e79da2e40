"""The limits on a file's size."""

from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, whole_number

# This holds the largest design with all its digits.
MAX_FILE_BYTES = 25 * 2**20
# A list to choose from may be longer than a design, and its file larger in proportion.
MAX_CANDIDATES, MAX_LIST_BYTES = 200_000, 100 * 2**20
# A project holds its pinned designs too.
MAX_PROJECT_BYTES = 200 * 2**20
# These allow for titles, comments, run numbers and responses around the largest design.
SPARE_LINES = 1000
MAX_LINES = MAX_RUNS + SPARE_LINES
MAX_COLUMNS = MAX_FACTORS + 50


def check_file_size(size: int, most_rows: int = MAX_RUNS) -> None:
    """Refuse a file of more than `MAX_FILE_BYTES`, unless it may have more rows than a design."""
    size = whole_number(size, "A file's size", 0, 2**63, "size")
    if size > (most := MAX_FILE_BYTES if most_rows == MAX_RUNS else MAX_LIST_BYTES):
        limit = f"the limit is {most >> 20} MB"
        raise DesignError(f"The file has {size / 2**20:.1f} MB, and {limit}. Save only the design's columns.")


def check_project_size(size: int, most: int = MAX_PROJECT_BYTES) -> None:
    if size > most:
        limit = f"the limit here is {most >> 20} MB"
        raise DesignError(f"The project has {size / 2**20:.1f} MB, and {limit}. Save it with fewer pinned designs.")


def too_many_rows(most_rows: int = MAX_RUNS) -> DesignError:
    return DesignError(f"The file has more than {most_rows:,} rows, which is the limit. Keep fewer runs.")


def too_many_columns() -> DesignError:
    return DesignError(f"The file has more than {MAX_FACTORS} factors, which is the limit. Keep fewer columns.")
