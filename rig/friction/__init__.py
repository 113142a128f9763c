"""The friction stand."""

from rig.model.kind import RigKind
from rig.model.message import Message

KIND = RigKind(
    "friction",
    Message("Friction stand"),
    {
        "config": "config:FrictionConfig",
        "summariser": "summary:FrictionSummariser",
        "history": "history:FrictionHistory",
        "setup": "setup:FrictionSetup",
        "supervisor": "supervisor.supervisor:FrictionSupervisor",
        "analysis": "analysis.series:FrictionAnalysis",
        "presentation": "document:FrictionPresentation",
    },
)
