"""The ``dmlsm`` command. Each subcommand has its own file."""

import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from dmlsm._text import printable
from dmlsm._version import __version__
from dmlsm.cli.demo import demo
from dmlsm.cli.diagnose import diagnose
from dmlsm.cli.fit import fit
from dmlsm.cli.inspect import inspect
from dmlsm.cli.options import UsageError
from dmlsm.cli.outbreak import outbreak
from dmlsm.cli.predict import predict
from dmlsm.cli.report import report
from dmlsm.cli.sections import ReadingCommand

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # messages quote the user's text, in which brackets are not markup
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, inspect, fit, diagnose, predict, outbreak, report):
    app.command(cls=ReadingCommand if command in (inspect, fit) else None)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"dmlsm {__version__}")
        raise typer.Exit


@app.callback()
def _dmlsm(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bayesian latent space models for dynamic multilayer networks.

    Each command has its own --help. The exit code is 0 on success, 1 for bad input or a failure,
    2 for wrong usage, and 130 after Ctrl-C.

    \b
    Examples:
      dmlsm demo
      dmlsm fit contacts.csv --source m1 --target m2 --time hour --model adaptive
      dmlsm report fit.nc
    """


def main(args: Sequence[str] | None = None) -> None:
    """Run a command and exit. Bad input ends in one message on stderr and a non-zero code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks most letters
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _complain(f"Warning: {message}")
        try:
            app(args=args, prog_name="dmlsm")
        except (
            ArithmeticError,
            KeyError,
            MemoryError,
            NotImplementedError,
            OSError,
            ValueError,
        ) as error:
            _complain(f"Error: {_explain(error)}")
            raise SystemExit(2 if isinstance(error, UsageError) else 1) from None


def _complain(message: str) -> None:
    typer.echo(printable(message), err=True)


def _explain(error: Exception) -> str:
    if isinstance(error, KeyError) and error.args:
        return str(error.args[0])
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error) or type(error).__name__
