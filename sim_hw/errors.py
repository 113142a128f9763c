"""The simulator's answer to a request that it cannot meet."""

from collections.abc import Collection, Iterable


class RequestError(Exception):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


def unknown(what: str, name: str, known: Iterable[str]) -> RequestError:
    return RequestError(f"The simulator has no {what} named {name!r}.", f"Use one of: {', '.join(known)}.")


def require_known(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise unknown(what, name, known)
