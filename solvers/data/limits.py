"""The largest instance that lotcut accepts. Each limit is well above real use."""

MAX_ITEMS = 20_000
MAX_STOCKS = 1_000
MAX_PERIODS = 2_000
MAX_ITEM_PERIODS = 500_000
MAX_CHANGEOVERS = 100_000
MAX_CHANGEOVER_PERIODS = 500_000
MAX_COUNT = 10**9
MAX_TALLY = 10**15
#: Sizes and amounts leave room for any unit; it is the size grid that limits their precision.
MAX_SIZE = 10**18
MAX_AMOUNT = 10**36
MAX_SIZE_DECIMALS = 18
MAX_AMOUNT_DECIMALS = 50
MAX_GRID_STEPS = 10**12
MAX_NAME_LENGTH = 500
