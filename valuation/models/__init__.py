"""What is stored. Rules that the database itself holds are constraints here, or in `guards`."""

from valuation.models.assumptions import AssumptionSet, AssumptionVersion, Comment, Editor
from valuation.models.audit import Action, AuditEvent
from valuation.models.closes import Close, Entity, Line, Lock, LockedScope
from valuation.models.drops import Drop, DroppedFile, Match
from valuation.models.inputs import Input, Segment, Upload
from valuation.models.jobs import Job, Process, Shard
from valuation.models.movements import CloseReproduction, Movement
from valuation.models.people import ApiToken, Permission, Role, User
from valuation.models.recipes import Slot, Step
from valuation.models.runs import Comparison, Reproduction, Run, RunInput, SignOff

__all__ = [
    "Action",
    "ApiToken",
    "AssumptionSet",
    "AssumptionVersion",
    "AuditEvent",
    "Close",
    "CloseReproduction",
    "Comment",
    "Comparison",
    "Drop",
    "DroppedFile",
    "Editor",
    "Entity",
    "Input",
    "Job",
    "Line",
    "Lock",
    "LockedScope",
    "Match",
    "Movement",
    "Permission",
    "Process",
    "Reproduction",
    "Role",
    "Run",
    "RunInput",
    "Segment",
    "Shard",
    "SignOff",
    "Slot",
    "Step",
    "Upload",
    "User",
]
