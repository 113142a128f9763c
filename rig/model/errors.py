"""The errors that users are meant to read."""


class RigError(Exception):
    """Something went wrong that the user can put right."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class InputError(RigError):
    """A file, key, option or figure that the user gave cannot be used."""


class RefusedError(RigError):
    """The rig may not start as things stand."""
