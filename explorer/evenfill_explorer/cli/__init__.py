"""The `evenfill` command."""

import io
import os
import sys
from collections.abc import Sequence

import evenfill as ef
from evenfill_explorer.cli.arguments import parse_arguments
from evenfill_explorer.cli.commands import COMMANDS
from evenfill_explorer.cli.output import ProgressLine


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # the same bytes on every system, whatever its code page
            stream.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    try:
        arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
        with ProgressLine() as progress:
            COMMANDS[arguments.command](arguments, progress)
        sys.stdout.flush()
    except ef.DesignError as error:
        print(f"evenfill: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
