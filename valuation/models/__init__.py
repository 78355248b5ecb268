"""What is stored. Rules that the database itself holds are constraints here, or in `guards`."""

from valuation.models.assumptions import AssumptionSet, AssumptionVersion, Comment, Editor
from valuation.models.audit import Action, AuditEvent
from valuation.models.inputs import Input, Segment, Upload
from valuation.models.jobs import Job, Process, Shard
from valuation.models.people import ApiToken, Permission, Role, User
from valuation.models.runs import Comparison, Reproduction, Run, RunInput, SignOff

__all__ = [
    "Action",
    "ApiToken",
    "AssumptionSet",
    "AssumptionVersion",
    "AuditEvent",
    "Comment",
    "Comparison",
    "Editor",
    "Input",
    "Job",
    "Permission",
    "Process",
    "Reproduction",
    "Role",
    "Run",
    "RunInput",
    "Segment",
    "Shard",
    "SignOff",
    "Upload",
    "User",
]
