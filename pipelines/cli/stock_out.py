"""`lotcut solve --stock-out`: the rack after the job."""

import os
from pathlib import Path
from typing import Any

from lotcut.pipelines.cli.inputs import Input
from lotcut.pipelines.cli.outputs import Output
from lotcut.pipelines.readers import ReadOptions, load
from lotcut.pipelines.readers.source import Source
from lotcut.solvers import InputError, Plan


def rack_output(path: str, given: Input, read: dict[str, Any], others: list[Output]) -> Output:
    """It may replace the --stock-file, if that holds nothing that would be lost."""
    from lotcut.pipelines.reports.rack import require_rack

    require_rack(given.instance)
    output = Output("--stock-out", Path(path))
    if output.ending not in (".csv", ".xlsx", ""):
        raise InputError(f"--stock-out {path}: choose a name that ends in .csv or .xlsx")
    order, *companions = given.files
    replaces = companions and os.path.isfile(path) and "stock_file" in read and _is_plain_rack(path, read)
    output.require_writable(
        [order, *(companions[1:] if replaces else companions), *(other.path for other in others)]
    )
    return output


def _is_plain_rack(path: str, read: dict[str, Any]) -> bool:
    from lotcut.pipelines.readers.tables.files import sheets_of
    from lotcut.pipelines.reports.rack import is_rack_header

    pooled = any(
        role.lower() == "material" and value.lower() == "none"
        for role, value in read.get("columns", {}).items()
    )
    try:
        sheets = sheets_of(Source(load(path), path, lambda _: None, load), ReadOptions())
    except InputError:
        return False
    return len(sheets) == 1 and not pooled and is_rack_header([str(cell) for cell in sheets[0].rows[0].cells])


def write_rack(output: Output, given: Input, plan: Plan) -> None:
    from lotcut.pipelines.reports.rack import rack_table
    from lotcut.pipelines.reports.sheets import table_bytes

    table = rack_table(given.instance, plan, given.reading.unit, transposed=given.reading.transposed)
    output.write(lambda draft: draft.write_bytes(table_bytes(table, output.ending)))
