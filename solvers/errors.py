"""The errors that reach a caller."""


class InputError(ValueError):
    """Bad input or options. The message names the place and the cause."""


class InvalidPlanError(ValueError):
    """A plan breaks a rule of its instance. The message names the rule."""


class BackendError(RuntimeError):
    """HiGHS or SCIP raised an error, or its process died."""


class FalseBoundWarning(RuntimeWarning):
    """A bound came out above the cost of a checked plan. That is a fault in lotcut."""
