"""Morphological descriptors, and the comparison of samples with a reference."""

from .batch import Described, NamedImage, compare_job, describe_all_job, joined, named_sections
from .catalogue import DESCRIPTORS, Descriptor
from .compared import Compared, Comparison, Outcome
from .comparison import compare
from .measure import describe, describe_job
from .results import Description
from .specimen import PLANES
from .verdict import Verdict, verdict_of

__all__ = [
    "DESCRIPTORS",
    "PLANES",
    "Compared",
    "Comparison",
    "Described",
    "Description",
    "Descriptor",
    "NamedImage",
    "Outcome",
    "Verdict",
    "compare",
    "compare_job",
    "describe",
    "describe_all_job",
    "describe_job",
    "joined",
    "named_sections",
    "verdict_of",
]
