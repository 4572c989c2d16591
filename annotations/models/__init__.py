from annotations.models import discussion, finding, tally  # noqa: F401
from annotations.models.history import Piece, PieceManager, Revision, Tombstone
from annotations.models.notes import Annotation, Content, Grant, Target, TargetUse
from annotations.models.publication import PublicationChange, PublicationLog
from annotations.values.passage_status import PassageStatus

__all__ = [
    "Annotation",
    "Content",
    "Grant",
    "PassageStatus",
    "Piece",
    "PieceManager",
    "PublicationChange",
    "PublicationLog",
    "Revision",
    "Target",
    "TargetUse",
    "Tombstone",
]
