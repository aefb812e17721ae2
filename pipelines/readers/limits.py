"""The largest file that lotcut reads. `lotcut.solvers.data.limits` has the limits of the instance in it."""

from lotcut.solvers import InputError

MAX_FILE_BYTES = 32 * 2**20
MAX_JSON_DEPTH = 32
MAX_JSON_VALUES = 2_000_000
MAX_JSON_CONTAINERS = 500_000
MAX_JSON_TEXTS = 1_000_000
MAX_JSON_FIELDS = 25_000
#: A size in a table that is past these is a slip, or a formula's rounding noise.
MAX_TYPED_SIZE, MAX_TYPED_DECIMALS = 10**9, 9
MAX_LINES = 200_000
MAX_LINE_LENGTH = 100_000
#: Rows that are not blank, in one table.
MAX_ROWS = 20_000
MAX_CELLS = 250_000
#: Cells of a workbook with the gaps between them, which cost time too.
MAX_PLACES = 6_000_000
MAX_SHEETS = 100
MAX_UNPACKED_BYTES = 32 * 2**20
MAX_WORKBOOK_PARTS = 2_000
#: XML tags of a workbook: in all, and outside its cells and texts, where each costs far more time.
MAX_WORKBOOK_TAGS = 750_000
MAX_STYLE_TAGS = 100_000
MAX_WORKBOOK_ATTRIBUTES = 1_500_000


def require_within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"has more {what} than the limit of {limit:,}")
