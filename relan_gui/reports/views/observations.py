"""What the observations changed."""

from relan_gui.methods.results import Outcome
from relan_gui.reports.document import Document


def with_observations(document: Document, result: Outcome) -> Document:
    return document
