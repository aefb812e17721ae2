"""An install that is read-only, for a user with no home, as inside an Apptainer image."""

import os
import subprocess
import sys

import pytest

from lotcut.solvers.families import methods_of
from tests.cluster.support import TIMEOUT, tool
from tests.pipelines.cli.support import BARS
from tests.support import ROOT

#: Makes two folders read-only. Kernels compiled after that would land in /var/tmp, which starts empty.
SEALED = """
mount -t tmpfs tmpfs /var/tmp && for folder in "$1" "$2"; do mount --bind -o ro "$folder" "$folder"; done &&
shift 2 && cd /var/tmp && exec env -u XDG_CACHE_HOME HOME=/dev/null TMPDIR=/var/tmp "$@"
"""
WORK = (
    '"$0" solve "$1" --workers=1 && "$0" campaign run "$1" --out out --workers=1 && find . -name "*.kernel"'
)


@pytest.mark.drill
def test_neither_a_solve_nor_a_campaigns_worker_compiles():
    if os.geteuid() != 0:
        pytest.skip("needs root, to mount")
    methods_of("cutting")
    prefix = tool("unshare"), "--mount", "sh", "-c", SEALED, "sh", ROOT, sys.prefix
    done = subprocess.run(
        [*prefix, "sh", "-c", WORK, tool("lotcut"), BARS], capture_output=True, text=True, timeout=TIMEOUT
    )
    assert done.returncode == 0 and "1 of 1 jobs done: 1 optimal" in done.stdout, done.stderr
    assert "Compiling" not in done.stderr and ".kernel" not in done.stdout
