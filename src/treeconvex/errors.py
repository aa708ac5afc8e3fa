"""The exceptions that treeconvex raises, and the one warning that it gives."""


class TreeConvexError(Exception):
    """The base of every error: it names the cause, the place and the remedy."""


class InputError(TreeConvexError, ValueError):
    """An argument, a model or a file is malformed."""


class UnsupportedError(TreeConvexError):
    """The input is well formed, but asks for something that treeconvex does not do."""


class LimitError(TreeConvexError):
    """The input is past one of the adjustable `limits`."""


class TimeLimitError(TreeConvexError):
    """The time limit passed before a complete answer was known."""


class MissingExtraError(TreeConvexError, ImportError):
    """An optional dependency is not installed."""


class ReadWarning(UserWarning):
    """An input was read under an assumption that its reader could not confirm."""


def missing_extra(purpose: str, package: str, extra: str) -> MissingExtraError:
    """The error that says what to install."""
    return MissingExtraError(
        f"{purpose} needs {package}. Install it with: pip install {package} "
        f'(or, in the treeconvex source folder, pip install ".[{extra}]")'
    )
