"""The options that say how a sled test is judged. Each is a key of its config."""

from typing import Annotated, Any

from typer import Option

from rig.model.errors import InputError

Dummy = Annotated[
    str | None, Option("--dummy", metavar="NAME", help="A name from dummies.toml, such as q3, p6 or h3-3y.")
]
Restraint = Annotated[
    str | None,
    Option("--restraint", metavar="KIND", help="forward (the default), rearward, booster, or another kind."),
]
Findings = Annotated[
    list[str] | None,
    Option(
        "--finding",
        metavar="KEY=VALUE",
        help="What no channel measures, such as head_excursion_mm=510 or intact=yes; repeatable.",
    ),
]
WindowMs = Annotated[
    float | None,
    Option("--window-ms", metavar="N", help="Judge the dummy this long after T0. Default: the regulation's."),
]


def judging_overrides(
    dummy: str | None, restraint: str | None, findings: list[str] | None, window_ms: float | None
) -> dict[str, Any]:
    from rig.sled.findings import judging_overrides as overrides

    return overrides(dummy, restraint, pairs("--finding", "intact=yes", findings), window_ms)


def pairs(flag: str, example: str, typed: list[str] | None) -> dict[str, str]:
    """Each KEY=VALUE of an option that may be repeated."""
    found: dict[str, str] = {}
    for one in typed or ():
        key, equals, text = one.partition("=")
        if not equals:
            raise InputError(
                "{flag} {text!r} is not {form}.",
                "Write it like {flag} {example}.",
                flag=flag,
                form="KEY=TEXT" if flag == "--field" else "KEY=VALUE",
                text=one,
                example=example,
            )
        if found.setdefault(key.strip(), text) != text:
            raise InputError("{flag} gives {key} two values.", "Give it once.", flag=flag, key=key.strip())
    return found
