"""Analysed tests to report on, and what a reader finds in the PDF."""

from dataclasses import replace
from functools import cache

from pypdf import PdfReader

from rig import __version__
from rig.document import write_report
from rig.friction.analysis.series import analyse_friction
from rig.model.particulars import Particulars
from rig.run.result import Result
from rig.sled.analysis.launch import analyse_sled
from rig.storage.entries import Header
from tests.analysis.sled_recordings import launch
from tests.analysis.stand_recordings import Session
from tests.support import friction_config, sled_config

STARTED = "2026-03-14T09:26:53+01:00"


class Pdf:
    def __init__(self, file):
        self.reader = PdfReader(file)
        self.pages = [" ".join(page.extract_text().split()) for page in self.reader.pages]
        self.text = " ".join(self.pages)

    def __contains__(self, words):
        """Wherever the lines happen to break."""
        return "".join(words.split()) in self.text.replace(" ", "")

    @property
    def verdict(self):
        """What page 1 says before the particulars."""
        return self.pages[0].partition("test report")[2].partition("Particulars")[0]


def printed(analysed, folder, logs=None):
    write_report(analysed, folder / "report.pdf", logs)
    return Pdf(folder / "report.pdf")


def as_run(analysed, operator="Operator A", specimen="specimen 7", **changes):
    config, simulated = analysed.config, analysed.recording.simulated
    header = Header(
        config.kind,
        simulated,
        STARTED,
        __version__,
        Particulars(operator=operator, specimen=specimen),
        config.as_stored(),
    )
    recording = replace(analysed.recording, particulars=Particulars(header.particulars))
    return replace(analysed, **{"header": header, "recording": recording, **changes})


@cache
def launched(*faults):
    return launch(faults=faults)


def sled_test(recording=None, overrides=None, corridor=None):
    recording, config = recording or launched()[0], sled_config(overrides)
    return Result(config, recording, analyse_sled(recording, config, corridor))


def session(*mus):
    made = Session()
    for mu in mus:
        made.trial(mu)
    return made


def series(recording=None, overrides=None, **how):
    recording, config = recording or session(0.38, 0.38).recording(), friction_config(overrides)
    return Result(config, recording, analyse_friction(recording, config, **how))
