"""Orders as people keep them: CSV, TSV and XLSX."""

from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import STOCK_LIST, with_overrides
from lotcut.pipelines.readers.source import Source
from lotcut.pipelines.readers.tables.files import sheets_of
from lotcut.pipelines.readers.tables.order import read_order
from lotcut.pipelines.readers.tables.workbook import read_lists, read_settings
from lotcut.pipelines.readers.units import into_one_unit
from lotcut.solvers import Instance, parse_instance


def read_tables(source: Source, options: ReadOptions) -> tuple[Instance, str | None, bool]:
    """The instance, the unit of its sizes, and whether the files ask for it to be transposed."""
    settings, sheets = read_settings(sheets_of(source, options), options)
    if settings and settings["problem"] not in STOCK_LIST:
        lists = read_lists(sheets, settings["problem"], source, options)
        data = with_overrides(settings | lists, options, source.note)
        assumed: str | None = options.unit
    else:
        data, assumed = read_order(sheets, settings, source, options)
    if unit := into_one_unit(data, assumed):
        converted = f"; those that named no unit were taken for {assumed}" if unit != assumed else ""
        source.note(f"all sizes are in {unit}{converted}")
    vertical = "first_cut" not in settings and data.get("first_cut") == "vertical"
    data |= {"first_cut": "horizontal"} if vertical else {}
    return parse_instance({"name": source.stem} | data), unit, vertical
