"""The `evenfill` command."""

import errno
import io
import os
import sys
from collections.abc import Sequence

import evenfill as ef
from evenfill.files.write.saving import MAKE_ROOM, NO_ROOM
from evenfill_explorer.cli.arguments import parse_arguments
from evenfill_explorer.cli.commands import COMMANDS
from evenfill_explorer.cli.output import ProgressLine, print_notes, silence


def _is_closed_pipe(error: OSError) -> bool:
    """As under `| head`. Windows calls it an invalid argument, and names no file."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _run(argv: Sequence[str]) -> None:
    try:
        arguments = parse_arguments(argv)
        with ProgressLine() as progress:
            COMMANDS[arguments.command](arguments, progress)
    finally:
        sys.stdout.flush()  # also after --help, which leaves by an exception


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # the same bytes on every system, whatever its code page
            stream.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    try:
        _run(sys.argv[1:] if argv is None else argv)
    except ef.DesignError as error:
        if not isinstance(error.__cause__, BrokenPipeError):  # -o may name a pipe
            print_notes([f"evenfill: {error}"])
            return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not (_is_closed_pipe(error) or error.errno in NO_ROOM):
            raise
        silence(sys.stdout)
        if error.errno in NO_ROOM:
            print_notes([f"evenfill: The output is incomplete: {error.strerror}. {MAKE_ROOM}"])
            return 2
    return 0
