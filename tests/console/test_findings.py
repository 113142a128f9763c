"""The form of findings, and what saving it does."""

import asyncio
import json
import shutil

import pytest

from rig.console.jobs import documents, findings
from rig.console.jobs.sources import FileSource, RunSource
from rig.console.requests import TypedAmendment
from rig.console.settings import settle
from rig.formats.write.export import export_run
from rig.model.errors import InputError, RigError
from rig.model.message import PLAIN
from rig.run.amending import amend
from tests.broker import HOST, Mosquitto
from tests.console.served import RECORDED
from tests.support import wait_until
from tests.synthetic import sled_file


@pytest.fixture
async def settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(RECORDED, tmp_path / "logs")
    return await settle(None, {}, tmp_path / "logs", True, 1, ())


def run_of(settings, kind):
    return RunSource(settings.logs, min(settings.logs.glob(f"*-{kind}-sim")).name)


def sheet(source, **chosen):
    return json.loads(findings.sheet(source, chosen))


def test_a_limit_that_depends_on_the_dummy_is_shown_as_both(settings, tmp_path):
    file = FileSource(sled_file(tmp_path / "crash.csv"), settings.rigs["sled"], ())
    assert sheet(file)["questions"] == []
    # UN R129, 6.6.4.4.1.2.1
    unnamed, named = (
        sheet(file, corridor="r129-rear", restraint="rearward", dummy=dummy)["questions"][0]["limit"]
        for dummy in ("", "q6")
    )
    assert unnamed == "Limit: at most 700 mm, or at most 840 mm for another dummy."
    assert named == "Limit: at most 840 mm."


def test_an_export_brings_its_findings_to_the_form_and_an_emptied_field_withdraws_one(settings, tmp_path):
    typed = {"head_excursion_mm": "900.5", "intact": "no"}
    result = amend(run_of(settings, "sled").folder, {"dummy": "h3-3y"}, typed, "From the film", "Operator A")
    export_run(result, "parquet", export := tmp_path / "export.parquet")

    def dropped(**form):
        return FileSource(export, settings.rigs["sled"], (("corridor", "fmvss213"), *form.items()))

    assert sheet(dropped())["standing"].items() >= (typed | {"dummy": "h3-3y"}).items()
    assert dropped().load().judgement.specimen == "failed"
    assert dropped(head_excursion_mm="", intact="").load().judgement.specimen == "not judged"


def test_a_report_that_cannot_be_written_does_not_hide_that_the_findings_are_saved(settings, monkeypatch):
    def fail(*_):
        raise RigError("The disk is full.", "Free some space.")

    monkeypatch.setattr(documents.run_report, "write_report", fail)
    run, asked = (
        run_of(settings, "sled"),
        TypedAmendment(findings={"intact": "no"}, reason="Seen", operator="A"),
    )
    documents.amend_run(run, asked)
    (warning,) = documents.renew(settings, run, PLAIN)
    assert "No report was written. The disk is full." in warning
    assert run.load().judgement.specimen == "failed"


async def test_an_amended_run_is_published(settings, tmp_path):
    run = run_of(settings, "sled")
    documents.amend_run(run, TypedAmendment(findings={"intact": "no"}, reason="Seen", operator="A"))
    with Mosquitto(tmp_path) as broker, broker.witness() as witness:
        told = await settle(None, {"mqtt.host": HOST, "mqtt.port": broker.port}, settings.logs, True, 1, ())
        await asyncio.to_thread(documents.renew, told, run, PLAIN)
        (published,) = wait_until(lambda: witness.on("rigs/sled/sim/results"))
    assert published["judgement"]["specimen"] == "failed"


def test_a_friction_series_has_no_findings(settings):
    with pytest.raises(InputError, match="Only a sled test"):
        sheet(run_of(settings, "friction"))
