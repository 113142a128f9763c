"""The errors that users are meant to read."""

from typing import Any

from rig.model.message import Message, joined


class ExplainedError(Exception):
    """`cause` and `remedy` are messages, or else templates for the `values`."""

    def __init__(self, cause: str, remedy: str, **values: Any) -> None:
        self.cause, self.remedy = (
            text if isinstance(text, Message) else Message(str(text), **values) for text in (cause, remedy)
        )
        super().__init__(self.cause, self.remedy)

    def __str__(self) -> Message:
        return joined([self.cause, self.remedy])


class RigError(ExplainedError):
    """Something went wrong that the user can put right."""


class InputError(RigError):
    """A file, key, option or figure that the user gave cannot be used."""


class RefusedError(RigError):
    """The rig may not start as things stand."""


def explained(error: BaseException) -> RigError:
    """Whatever went wrong, in a form that can be shown."""
    if isinstance(error, BaseExceptionGroup):
        return explained(error.exceptions[0])
    if isinstance(error, RigError):
        return error
    if isinstance(error, OSError) and error.filename:
        remedy = Message("Check the path, its permissions and the free space.")
        return RigError("{file}: {why}.", remedy, file=error.filename, why=error.strerror)
    return RigError(
        "The program failed unexpectedly ({kind}: {error}).",
        "Please report this.",
        kind=type(error).__name__,
        error=error,
    )
