"""The entry point: it lists the subcommands and turns bad input into exit code 2."""

import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from linkwright import __version__
from linkwright.cli.common import Exit
from linkwright.cli.jobs import JOBS
from linkwright.errors import Halt, InputError
from linkwright.results.storage.atomic import DISK_FULL

_TYPER_INTERRUPTED = 130
_SUMMARY = 200  # letters: room for any command's first sentence


class _ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job in JOBS:
            with formatter.section(job.title):
                formatter.write_dl([(name, self.commands[name].get_short_help_str(_SUMMARY)) for name in job.examples])


app = typer.Typer(
    cls=_ByJob, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _job in JOBS:
    for _name, _example in _job.examples.items():
        _command = import_module(f"linkwright.cli.commands.{_job.package}.{_name}").command
        app.command(_name, epilog=f"\b\nExample:\n  linkwright {_name} {_example}".rstrip())(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"linkwright {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Simulate planar mechanisms, and cross-check the answer. Try: linkwright run elastic_four_bar

    `linkwright COMMAND --help` gives a command's options and an example.
    """


def _run(arguments: list[str] | None) -> None:
    """Run a command. What it prints is an output too, and may be going to a full disk."""
    try:
        try:
            app(arguments, prog_name="linkwright")
        finally:
            with suppress(BrokenPipeError, AttributeError):
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        with suppress(OSError):
            sys.stdout.close()  # or Python tries again as it exits
        cause = f"cannot be written: {error.strerror}. Free some space"
        raise InputError(cause, file=error.filename or "standard output") from None


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console must not fail on ° or a user's name
    try:
        _run(arguments)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except Halt as halt:
        print(f"stopped: {halt}. Nothing was written.", file=sys.stderr)
        sys.exit(Exit.INCOMPLETE)
    except SystemExit as leaving:
        if leaving.code == _TYPER_INTERRUPTED:
            print("stopped: interrupted.", file=sys.stderr)
            sys.exit(Exit.INCOMPLETE)
        raise
