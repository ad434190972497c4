"""Errors that a user can act on. The command line prints them without a traceback."""


class EcgateError(Exception):
    """A failure whose message names its cause; ``status`` is the exit status it leads to."""

    status = 1


class InputError(EcgateError, ValueError):
    """A file, an option or a parameter that cannot be used."""

    status = 2

    @classmethod
    def from_os(cls, error: OSError) -> "InputError":
        place = f"{error.filename}: " if error.filename else ""
        return cls(f"{place}{error.strerror or error}")


class MissingToolError(EcgateError):
    """A program or an extra that is not installed."""

    status = 2


class BuildError(EcgateError):
    """A tool ran and failed."""


class MismatchError(EcgateError):
    """The hardware differs from its golden model."""
