"""The `laborlens` command. Heavy modules are imported by the command that needs them, so that it starts at once."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from laborlens.runtime.errors import InputError
from laborlens.version import __version__

DONE, NOT_CONVERGED, BAD_INPUT, FAULT, INTERRUPTED = 0, 1, 2, 3, 130
_COMMANDS = ("run", "budgets", "examples", "check", "compile")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="laborlens",
        usage="laborlens [PROJECT | --example NAME]\n       laborlens {run,budgets,examples,check,compile} ...",
        description="Estimate labour-supply models and cost reforms. Without a command, opens the window.",
        epilog="Exit status: 0 done; 1 not converged, with results written; 2 bad input; 3 a fault in the program.",
    )
    parser.add_argument("--version", action="version", version=f"LaborLens {__version__}")
    commands = parser.add_subparsers(dest="command", prog="laborlens")
    run = commands.add_parser("run", help="estimate and simulate without a screen")
    _add_inputs(run)
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    run.add_argument("--probabilities", action="store_true", help="also write each person's probabilities (microdata)")
    run.add_argument("--report", action="store_true", help="also write the brief, the technical annex and a workbook")
    run.add_argument("--robustness", action="store_true", help="also estimate under each variation of the model")
    budgets = commands.add_parser("budgets", help="write gross incomes for an outside tax model (microdata)")
    _add_inputs(budgets)
    budgets.add_argument("--out", type=Path, required=True, metavar="FILE", help="the CSV file to write")
    commands.add_parser("examples", help="list the bundled examples")
    check = commands.add_parser("check", help="check the installation through the real window")
    check.add_argument("--screenshots", type=Path, metavar="DIR", help="save a PNG of each page here")
    commands.add_parser("compile", help="compile now what a first run would have to wait for")
    return parser


def _add_inputs(command: argparse.ArgumentParser) -> None:
    source = command.add_mutually_exclusive_group(required=True)
    source.add_argument("project", nargs="?", type=Path, metavar="PROJECT", help="a .toml or .laborlens file")
    source.add_argument("--example", metavar="NAME", help="a bundled example in place of PROJECT")
    command.add_argument("--data", type=Path, metavar="FILE", help="read this file in place of the project's")


def _window_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="laborlens")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("project", nargs="?", type=Path, metavar="PROJECT")
    source.add_argument("--example", metavar="NAME")
    parser.set_defaults(command=None)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    _prepare_streams()
    is_command = bool(arguments) and arguments[0] in (*_COMMANDS, "-h", "--help", "--version")
    options = (_parser() if is_command else _window_parser()).parse_args(arguments)
    try:
        return _dispatch(options)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        from laborlens_app.state.faults import record_fault

        print(f"Error: {record_fault(error)}", file=sys.stderr)
        return FAULT


def _prepare_streams() -> None:
    """A windowed program has no streams, and Windows would redirect them in a code page that lacks some letters."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")


@contextmanager
def _importing_for_good() -> Iterator[None]:
    """Modules last as long as the program, so searching them for garbage, now and at each later turn, is time lost."""
    modules = len(sys.modules)
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
        if was_collecting:
            gc.enable()


def _dispatch(options: argparse.Namespace) -> int:
    if options.command == "examples":
        from laborlens_resources.examples import EXAMPLES

        print(*(f"{example.name:<24}{example.summary}" for example in EXAMPLES), sep="\n")
        return DONE
    if options.command == "run":
        with _importing_for_good():
            from laborlens_app.commands.batch import run_batch

        return DONE if run_batch(options) else NOT_CONVERGED
    if options.command == "budgets":
        from laborlens_app.commands.budgets import export_budgets

        export_budgets(options)
        return DONE
    if options.command == "compile":
        from laborlens.runtime.progress import Progress
        from laborlens.study.warm_up import warm_up

        warm_up(Progress())
        print("The kernels are ready.")
        return DONE
    from laborlens_app.commands.screen import require_qt

    require_qt(needs_screen=options.command is None)
    if options.command == "check":
        from laborlens_app.commands.selfcheck import check_installation

        return DONE if check_installation(options.screenshots) else NOT_CONVERGED
    from laborlens_app.shell.launch import open_window

    return open_window(options.project, options.example)
