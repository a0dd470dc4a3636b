"""The part of an exam's declaration that turns recordings into summaries."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from evoka.exam_base.calibration import Calibrator
from evoka.exam_base.intake import Intake
from evoka.exam_base.live_figures import LiveFigures
from evoka.exam_base.options import Keywords
from evoka.recording import Recording
from evoka.references.building import SeverityCount
from evoka.references.classifier import Distribution
from evoka.references.comparison import Similarity
from evoka.references.scoring import OwnScores
from evoka.simulation.common import Profile
from evoka_summary.summary import Summary

ChoicesT = TypeVar("ChoicesT")
Overrides: TypeAlias = Mapping[str, object]  # the settings that the user gave


@dataclass(frozen=True)
class ToFillIn:
    """In a proposal, an option whose value only the user knows."""

    stand_in: object


@dataclass(frozen=True)
class Method(Generic[ChoicesT]):
    intake: Intake[Any]  # its settings, and its reader of tables
    # Refuses options that no file could make right, and gives what `summarise` needs of them.
    choose: Callable[[Keywords, Overrides], ChoicesT]
    summarise: Callable[[Recording, Overrides, ChoicesT], Summary]
    simulate: Callable[[Profile, int], Recording]  # a virtual patient's recording, by its seed
    own_scores: OwnScores | None = None
    # Metrics with a worse direction that a built reference still only scores: others cover them.
    ungraded: tuple[str, ...] = ()
    severity: SeverityCount | None = None  # if a built reference grades only this count
    distribution: Distribution | None = None
    similarity: Similarity | None = None
    live_figures: LiveFigures | None = None
    calibrator: Calibrator | None = None
    # For `inspect`: the options to try on a recording that looks like this exam's, or else None.
    # An exam without it is tried last, with no options.
    propose: Callable[[Recording], Keywords | None] | None = None
