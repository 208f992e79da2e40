"""The limits on a file's size."""

from evenfill.support.errors import MAX_FACTORS, MAX_RUNS, DesignError, whole_number

# This holds the largest design with all its digits.
MAX_FILE_BYTES = 25 * 2**20
# These allow for titles, comments, run numbers and responses around the largest design.
MAX_LINES = MAX_RUNS + 1000
MAX_COLUMNS = MAX_FACTORS + 50


def check_file_size(size: int) -> None:
    """Refuse a file of more than `MAX_FILE_BYTES`."""
    size = whole_number(size, "A file's size", 0, 2**63, "size")
    if size > MAX_FILE_BYTES:
        limit = f"the limit is {MAX_FILE_BYTES >> 20} MB"
        raise DesignError(f"The file has {size / 2**20:.1f} MB, and {limit}. Save only the design's columns.")


def too_many_rows() -> DesignError:
    return DesignError(f"The file has more than {MAX_RUNS:,} rows, which is the limit. Keep fewer runs.")


def too_many_columns() -> DesignError:
    return DesignError(f"The file has more than {MAX_FACTORS} factors, which is the limit. Keep fewer columns.")
