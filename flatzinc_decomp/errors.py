"""The failures that a user can cause or cure. Each message names the cause, and each class has its exit status."""


class NoodleError(Exception):
    exit_status = 1


class NoAnswerError(NoodleError):
    """The job ran and the answer is no: an unsatisfiable instance, or no configuration to start from."""

    exit_status = 1


class TimeLimitError(NoAnswerError):
    """The time ran out before there was anything to return."""


class InputError(NoodleError):
    """Bad input or usage, or a place that cannot be written."""

    exit_status = 2


class UnsupportedModelError(InputError):
    """Valid MiniZinc that has no graph. The message names the place if the FlatZinc has origin paths."""


class ToolError(NoodleError):
    """MiniZinc or SWI-Prolog is missing or unusable. The message says how to install it."""

    exit_status = 3
