"""An expert-system shell with near-English rules, which explains why it asks, how it knows, and why not.

>>> knowledge = Knowledge.from_text("ASK the ground is wet @  GOAL it has rained @  it has rained IF the ground is wet @")
>>> knowledge.consult().query("it has rained").questions[0].prompt
'Is the ground wet?'
>>> knowledge.decide([{"the ground is wet": True}])[0]["it has rained"]
'yes'
"""

from .candidates import About, Candidate, Picture
from .consultation import Consultation
from .errors import Error, Place, Problem, RulesWarning
from .every_case import Audit, Comparison, Difference, Finding, WrittenCases
from .knowledge import Knowledge
from .proof import Proof, Step
from .report import Answer, Cause, Fix, Question, Reason, Report, Spell, Status, WorksheetLine
from .values import Value
from .variation import Cliff, Piece, Variation

__all__ = [
    "About",
    "Answer",
    "Audit",
    "Candidate",
    "Cause",
    "Cliff",
    "Comparison",
    "Consultation",
    "Difference",
    "Error",
    "Finding",
    "Fix",
    "Knowledge",
    "Picture",
    "Piece",
    "Place",
    "Problem",
    "Proof",
    "Question",
    "Reason",
    "Report",
    "RulesWarning",
    "Spell",
    "Status",
    "Step",
    "Value",
    "Variation",
    "WorksheetLine",
    "WrittenCases",
]
