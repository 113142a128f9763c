"""Rules of the source that no linter holds."""

import ast
import inspect
import re
from collections import Counter
from string import Formatter

import pytest
import typer

from rig.cli.app import app
from rig.cli.voice import COMMANDS, TerminalVoice
from rig.config.common import RigConfig
from rig.document.presentation import Presentation
from rig.hardware.rig_history import RigHistory
from rig.model.figure import figures_of
from rig.model.kind import every_kind
from rig.model.message import LINK, Link
from rig.run.analysis import Analysis
from rig.run.setup import Setup
from rig.storage.summary import Summariser
from rig.supervisor.machine import Supervisor
from tests.support import ROOT

TREES = {
    file.relative_to(ROOT).as_posix(): ast.parse(file.read_text(encoding="utf-8"))
    for package in ("rig", "drivers")
    for file in sorted((ROOT / package).rglob("*.py"))
}
SECTIONS = "|".join({name for kind in every_kind() for name in kind.config.model_fields})
OF_THE_TERMINAL = re.compile(rf"(?<![\w-])--[a-z]|`rig\b|(?<![\w{{.-])({SECTIONS})\.(?!toml)[a-z{{]")
NOT_FOR_PEOPLE = ("rig/model/figure.py", "rig/storage/database.py")  # a programmer's mistake, and SQL
NOTED = {
    f"rig/{kind.name}/figures.py": rf"{{({'|'.join(one.name for one in figures_of(kind.name))})\b[^}}]*}}"
    for kind in every_kind()
}
TWO_WORDS = re.compile(r"\b[A-Za-z]{2,} [a-z]{2,}\b")


def nodes(kind, below_the_terminal=False):
    for name, tree in TREES.items():
        if not (below_the_terminal and name.startswith("rig/cli/")):
            yield from ((f"{name}:{one.lineno}", one) for one in ast.walk(tree) if isinstance(one, kind))


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def templates(**which):
    """Where each stands, its text, and the call that fills it."""
    for where, call in nodes(ast.Call, **which):
        if re.search(r"(Message|Error|WrongKey|Reply|Tripped|__init__)$", ast.unparse(call.func)):
            texts = [
                part
                for one in call.args
                for part in ((one.body, one.orelse) if isinstance(one, ast.IfExp) else [one])
            ]
            yield from ((where, one.value, call) for one in texts if is_text(one))


def test_no_sentence_is_finished_in_an_f_string():
    words = {
        where: "\0".join(one.value for one in node.values if is_text(one))
        for where, node in nodes(ast.JoinedStr, True)
    }
    prose = {where: text for where, text in words.items() if TWO_WORDS.search(text)}
    assert {
        where: text for where, text in prose.items() if where.partition(":")[0] not in NOT_FOR_PEOPLE
    } == {}


def test_every_template_is_given_its_values():
    lacking = {}
    for where, text, call in templates():
        if where.startswith(tuple(NOTED)) and not call.keywords:  # a note's fields name other figures
            text = re.sub(NOTED[where.partition(":")[0]], "", text)
        given = {keyword.arg for keyword in call.keywords}
        fields = (
            {name for _, name, _, _ in Formatter().parse(text) if name}
            if given
            else set(re.findall(r"{(\w+)", text))
        )
        if None not in given and (missing := fields - given - {"key"}):
            lacking[where] = missing
    assert lacking == {}


def test_no_layer_below_the_terminal_names_a_flag_a_command_or_a_key():
    plain = {where: LINK.sub(r"\1", text) for where, text, _ in templates(below_the_terminal=True)}
    assert {where: text for where, text in plain.items() if OF_THE_TERMINAL.search(text)} == {}


def test_every_link_leads_to_a_flag_or_a_command_that_exists():
    def walk(command, path):
        yield " ".join(path), command
        for name, child in getattr(command, "commands", {}).items():
            yield from walk(child, [*path, name])

    commands = dict(walk(typer.main.get_command(app), []))
    flags = {flag for command in commands.values() for one in command.params for flag in one.opts}
    links = [
        Link(*found) for _, node in nodes(ast.Constant) if is_text(node) for found in LINK.findall(node.value)
    ]
    options = {
        TerminalVoice().link(one).split()[0] for one in links if one.kind == "option" and one.target[0] != "{"
    }
    assert options - flags == set()
    assert {one.target.split()[0] for one in links if one.kind == "task"} == set(COMMANDS)
    for words, carried in COMMANDS.values():
        given = words.format("sled").split()
        command = commands.get(" ".join(given[:2])) or commands[given[0]]
        own = {flag for one in command.params for flag in one.opts}
        assert {*carried, *(word for word in given if word.startswith("--"))} <= own, words


def test_no_class_name_is_defined_twice():
    names = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("kind", every_kind(), ids=lambda kind: kind.name)
def test_every_part_of_a_kind_is_whole(kind):
    """They are named in text, which the type checker cannot follow."""
    assert isinstance(kind.summariser, Summariser)
    assert isinstance(kind.setup, Setup)
    assert isinstance(kind.analysis, Analysis)
    assert isinstance(kind.presentation, Presentation)
    for part, base in ((kind.config, RigConfig), (kind.history, RigHistory), (kind.supervisor, Supervisor)):
        assert issubclass(part, base)
        assert not inspect.isabstract(part)
    assert kind.config.kind == kind.name
