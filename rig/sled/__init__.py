"""The sled track."""

from rig.model.kind import RigKind
from rig.model.message import Message

KIND = RigKind(
    "sled",
    Message("Sled track"),
    {
        "config": "config:SledConfig",
        "summariser": "summary:SledSummariser",
        "history": "history.sled_history:SledHistory",
        "setup": "setup:SledSetup",
        "supervisor": "supervisor.supervisor:SledSupervisor",
        "analysis": "analysis.launch:SledAnalysis",
        "presentation": "document:SledPresentation",
    },
)
