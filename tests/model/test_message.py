"""Messages keep their templates wherever they go, and each voice words their links."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import DeviceError
from rig import api
from rig.cli.voice import TerminalVoice
from rig.model.errors import InputError, explained
from rig.model.message import Message, Voice, from_templates, joined, setting, with_templates
from rig.model.particulars import Particulars
from tests.run.wired import PATIENT, set_options
from tests.support import ROOT

LEAK = Message("It loses {pct:.1f} % a second.", pct=np.float32(2.25))
REFUSAL = Message(
    "{why} Lengthen [the hold](setting:safety.hold_s), give [a rate](option:rate_hz HZ), or record "
    "[the job](task:record {job}).",
    why=LEAK,
    job="pads",
)


class Czech(Voice):
    def translate(self, template, plural, count):
        return {LEAK.template: "Ztrácí {pct:.1f} % za sekundu."}.get(template, template)


def test_a_message_is_its_own_plain_english():
    assert REFUSAL == "It loses 2.2 % a second. Lengthen the hold, give a rate, or record the job."
    assert setting("brake.pad_mu") == "the setting “brake, pad μ”"
    assert setting("sled.max_speed_km_h") == "the setting “sled, max speed, in km/h”"
    assert [Message("{count} run", "{count} runs", count=n) for n in (1, 2)] == ["1 run", "2 runs"]


def test_the_terminal_names_the_key_the_flag_and_a_command_that_works_as_it_stands():
    voice = TerminalVoice()
    voice.given = {"--sim": True, "--logs": Path("other"), "--config": None}
    assert voice.say(REFUSAL) == (
        "It loses 2.2 % a second. Lengthen safety.hold_s, give --rate HZ, or record "
        "`rig maintenance record pads --sim --logs other`."
    )


@pytest.mark.parametrize(
    "carry",
    [
        lambda text: pickle.loads(pickle.dumps(text)),
        lambda text: from_templates(json.loads(json.dumps(with_templates({"a": [{"b": text}]}))))["a"][0][
            "b"
        ],
        lambda text: joined([None, text, ""]),
        lambda text: str(InputError(text, "")),
        lambda text: Message("{error}", error=DeviceError(text, "")),
    ],
    ids=["pickled", "stored", "joined", "raised", "quoted"],
)
def test_a_message_can_still_be_translated_afterwards(carry):
    assert Czech().say(carry(REFUSAL)).startswith("Ztrácí 2.2 % za sekundu. Lengthen the hold")
    assert "safety.hold_s" in TerminalVoice().say(carry(REFUSAL))


@given(st.text() | st.sampled_from(["{name}", "{0.__class__}", "[a](task:init)", "}{"]))
def test_a_value_is_never_read_as_a_template(name):
    assert TerminalVoice().say(Message("No {name}.", name=name)) == f"No {name}."


def test_an_added_drivers_error_is_taken_as_it_is():
    assert str(DeviceError("It sent {'a': 1}.", "Check {it}.")) == "It sent {'a': 1}. Check {it}."


def test_an_unexpected_failure_is_named_even_from_within_a_group():
    told = str(explained(ExceptionGroup("tasks", [KeyError("mu")])))
    assert told == "The program failed unexpectedly (KeyError: 'mu'). Please report this."


def test_particulars_are_stored_by_name_and_the_first_releases_read_back():
    particulars = Particulars(specimen="seat 7", customer="A")
    assert particulars.as_stored() == {"operator": "", "specimen": "seat 7", "particulars": {"customer": "A"}}
    assert Particulars.stored_in(particulars.as_stored()) == particulars
    assert Particulars.stored_in({"operator": "B", "specimen": "", "kind": "sled"}) == {"operator": "B"}


@pytest.mark.parametrize(
    ("field", "told"),
    [("colour=red", "no field 'colour'"), ("specimen", "KEY=TEXT"), ("specimen=" + "x" * 201, "201")],
)
def test_a_wrong_field_is_refused_before_anything_starts(rig, tmp_path, field, told):
    status, answer = rig("sled", "run", "--sim", "--field", field, "--json")
    assert (status, told in answer["reasons"][0], list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("lost", ["nothing", "results.json"])
def test_a_stored_run_is_worded_anew_by_each_front(rig, tmp_path, lost):
    run = shutil.copytree(ROOT / "tests/fixtures/messages-v1", tmp_path / "logs" / "a-run")
    (run / lost).unlink(missing_ok=True)
    (told,) = rig("runs", "show", run, "--json")[1]["results"]["about"]["reasons"]
    assert told.endswith("; `rig doctor sled` helps.")
    assert api.open_run(run).attrs["reasons"][0].endswith("; the doctor helps.")


def test_a_command_that_a_stored_run_names_reaches_that_runs_history(rig):
    settings = set_options(PATIENT["sled"] | {"safety.lockout_s": 1})
    run = rig("sled", "run", "--sim", "--yes", "--fault", "misfire", *settings, "--logs", "other", "--json")[
        1
    ]["run"]
    assert "`rig sled run --sim --logs other`" in rig("runs", "show", Path("other", Path(run).name))[1]
