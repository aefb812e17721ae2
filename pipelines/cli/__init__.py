"""The `lotcut` command. Each subcommand is the `command` of the module of its name."""

import errno
import gc
import io
import sys
from typing import Any

import click

from lotcut.cluster.errors import ClusterError
from lotcut.pipelines.cli.console import say
from lotcut.pipelines.cli.lazy import LazyGroup
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.signals import exit_on_sigterm

_COMMANDS = "solve check bound convert generate template schema campaign demo benchmark compile"
_COLLECT_AFTER = 50_000


class _Main(LazyGroup):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            say("Interrupted.")
            ctx.exit(ExitStatus.INTERRUPTED)
        except ClusterError as error:
            say(f"Error: {error}")
            ctx.exit(ExitStatus.FAILED)
        except OSError as error:
            from lotcut.pipelines.campaign.storage.failures import StoreError

            if isinstance(error, StoreError):
                say(f"Error: {error}")
                ctx.exit(ExitStatus.FAILED)
            if error.errno != errno.ENOSPC:
                raise
            say(f"Error: {error.filename or 'output'}: {error.strerror}")
            ctx.exit(ExitStatus.BAD_INPUT)
        except (ValueError, RuntimeError) as error:
            # Imported late, so that Ctrl-C during the slow imports is handled here too.
            from lotcut.solvers.errors import BackendError, InputError

            if not isinstance(error, InputError | BackendError):
                raise
            say(f"Error: {error}")
            ctx.exit(ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.NO_PLAN)


@click.group(
    "lotcut",
    cls=_Main,
    modules={name: f"{__name__}.{name}" for name in _COMMANDS.split()},
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="lotcut", message="lotcut %(version)s")
def cli() -> None:
    """Solve cutting stock and lot sizing problems, on one core or on a cluster."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the user the plan.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Imports, instances and plans are many objects and few cycles, so frequent collections only cost time.
    gc.set_threshold(_COLLECT_AFTER)
    try:
        # Commands that have something to save take the signal over while they do.
        with exit_on_sigterm():
            cli(prog_name="lotcut")
    finally:
        gc.freeze()  # So does the one at exit.
