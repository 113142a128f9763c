"""Scripts, notebooks and other people's drivers are written against these. More may come; none may go."""

import dataclasses

import pytest

import drivers
from rig import api
from rig.cli.app import app
from tests.released.surface import commands, recorded, signature

COMMANDS = recorded("commands")
PYTHON = recorded("python")


@pytest.fixture(scope="module")
def commands_now():
    return commands(app)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_takes_what_it_took(commands_now, command):
    was, now = COMMANDS[command], commands_now[command]
    for name, parameter in was.items():
        assert name in now
        (kinds, *rest), (kinds_now, *rest_now) = parameter.split(), now[name].split()
        assert set(kinds.split("|")) <= set(kinds_now.split("|")), name
        assert rest_now == rest, name
    assert not [name for name in now.keys() - was if "required" in now[name].split()]


@pytest.mark.parametrize("name", PYTHON["rig.api"])
def test_the_api_is_called_as_it_was(name):
    assert name in api.__all__
    was, now = PYTHON["rig.api"][name], signature(getattr(api, name))
    assert now["positional"][: len(was["positional"])] == was["positional"]
    assert set(was["named"]) <= set(now["named"])
    added = {*now["positional"], *now["named"]} - {*was["positional"], *was["named"]}
    assert all("=" in one or one.startswith("*") for one in added)


def test_the_api_answers_with_plain_data():
    answer = dataclasses.asdict(api.calculate("rail-wagon"))
    assert [type(answer[key]) for key in ("results", "reasons", "warnings")] == [dict, list, list]
    assert [isinstance(reason, str) for reason in answer["reasons"]] == [True]


def test_a_driver_finds_the_names_that_it_imports():
    assert set(PYTHON["drivers"]) <= set(drivers.__all__)
    assert all(hasattr(drivers, name) for name in drivers.__all__)
