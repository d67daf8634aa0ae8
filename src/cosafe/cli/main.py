"""The commands, and the exit status of what goes wrong."""

import os
import sys
from typing import Annotated, NoReturn

import typer

import cosafe
from cosafe.cli import (
    describe,
    doctor,
    export,
    init,
    learn,
    learning,
    negotiate,
    output,
    plan,
    queue,
    report,
    run,
    schema,
    trials,
)
from cosafe.errors import CosafeError, InputError

BAD_INPUT, FAULT = 2, 3

app = typer.Typer(
    help=cosafe.__doc__,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(describe.examples)
app.command()(init.init)
app.command()(describe.check)
app.command("map")(describe.map_file)
app.command()(plan.plan)
app.command()(run.run)
app.command()(trials.trials)
app.command()(negotiate.negotiate)
app.command()(learn.learn)
app.command()(learning.predict)
app.command()(report.report)
app.command()(export.export)
app.command()(schema.schema)
app.command()(doctor.doctor)
app.command()(queue.submit)
app.command()(queue.queue)
app.command()(queue.cancel)
app.command()(queue.pause)
app.command()(queue.resume)


def _show_version(asked: bool) -> None:
    if asked:
        output.show_line(f"cosafe {cosafe.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Runs the command that the arguments name, and turns an error into a message and an exit status."""
    arguments = sys.argv[1:]
    if arguments[:1] == ["--json"]:
        arguments = [*arguments[1:2], "--json", *arguments[2:]]
    try:
        app(arguments, prog_name="cosafe")
    except CosafeError as error:
        _fail(str(error), BAD_INPUT if isinstance(error, InputError) else FAULT, arguments)
    except MemoryError:
        _fail("out of memory. Use larger cells or a shorter task.", FAULT, arguments)
    except Exception as error:
        if os.environ.get("COSAFE_DEBUG"):
            raise
        _fail(f"unexpected {type(error).__name__}: {error}. COSAFE_DEBUG=1 shows where.", FAULT, arguments)


def _fail(message: str, status: int, arguments: list[str]) -> NoReturn:
    output.error(message)
    if "--json" in arguments:
        output.show_json({"error": message})
    sys.exit(status)
