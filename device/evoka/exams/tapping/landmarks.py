"""The distance between two of a tracker's points, in palm lengths where the palm is tracked too."""

import re
from dataclasses import dataclass, field

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.tapping.scales import MILLIMETRE, NORMALISED, PALM, PIXEL, Scale
from evoka.analysis.tapping.settings import TappingSettings
from evoka.errors import EvokaError
from evoka.exam_base.motion_sensors import ACCELEROMETER_NAME, GYROSCOPE_NAME, is_other_side
from evoka.exams.tapping.units import relative_scale
from evoka.findings import Finding
from evoka.formats.physical_units import MILLIMETRES, known_unit
from evoka.recording import Channel, Recording

PART = "x|y|z|likelihood|confidence|conf|score|visibility"
COORDINATE = (
    re.compile(rf"(?P<point>.+?)_?(?P<part>{PART})(?:_px|_pixels?)?"),
    re.compile(rf"(?P<part>{PART})(?:_|(?=\d))(?P<point>.+)"),
)
NUMBERED = re.compile(r"(.*?)(\d+)")
# With MediaPipe's numbers.
ROLES = {
    "thumb": (4, re.compile(r"thumb(?:_?finger)?(?:_?tip)?")),
    "index": (8, re.compile(r"(?:index|fore|pointer)(?:_?finger)?(?:_?tip)?")),
    "wrist": (0, re.compile("wrist")),
    "index_knuckle": (5, re.compile("index(?:_?finger)?_?mcp")),
    "middle_knuckle": (9, re.compile("middle(?:_?finger)?_?mcp")),
    "little_knuckle": (17, re.compile("(?:pinky|little)(?:_?finger)?_?mcp")),
}
JOINT_OR_FINGER = re.compile(r"mcp|cmc|[pd]?ip\b|base|thumb|index|middle|ring|pinky|little")
HAND_POINTS = 21
PICTURE = (-0.5, 1.5)  # coordinates that stay within these are shares of the picture
ASPECT_UNKNOWN = Finding(
    "aspect-unknown",
    "The points are shares of the picture's width and height, whose ratio the file does not give. "
    "Sizes are stretched by it, and compare only within one framing.",
    "Give it as, for example, --set aspect_ratio=1.78.",
)

Point = dict[str, Channel]  # by x, y, z and confidence


@dataclass(frozen=True)
class Opening:
    name: str
    on: Channel  # whose times it has
    values: Floats  # NaN where a point was not seen
    scale: Scale
    findings: list[Finding] = field(default_factory=list)


def opening_of(recording: Recording, settings: TappingSettings, unit: str | None) -> Opening | None:
    """None if the file holds no landmarks."""
    points = _points(recording)
    hands = _hands(points)
    if settings.points:
        first, second = (_named(points, hands, name, recording) for name in settings.point_names)
        hand = next((each for each in hands.values() if first in each.values()), {})
    elif tipped := {name: h for name, h in hands.items() if {"thumb", "index"} <= h.keys()}:
        hand = _one_hand(tipped, recording.origin.side)
        first, second = hand["thumb"], hand["index"]
    elif len(points) > 1 and any("confidence" in point for point in points.values()):
        raise _choose_points("no points are named as the thumb's and the index finger's", points)
    else:
        return None
    if first == second:
        raise _choose_points("the two points are the same", points)
    on = points[first]["x"]
    places = {
        name: _place(points[name], settings, unit) for name in {first, second, *hand.values()}
    }
    distance = np.linalg.norm(places[first] - places[second], axis=0)
    name, findings = f"{first} to {second}", _doubt_findings(points, first, second, settings)
    if not np.isfinite(distance).any():
        raise EvokaError(f"{first} and {second} are never both seen; check min_confidence")
    if (in_force := known_unit(on.unit or unit or "")) in MILLIMETRES:
        return Opening(name, on, distance * MILLIMETRES[in_force], MILLIMETRE, findings)
    seen = on.values[np.isfinite(on.values)]
    is_share = bool(PICTURE[0] < seen.min() and seen.max() < PICTURE[1])
    findings += [ASPECT_UNKNOWN] if is_share and settings.aspect_ratio is None else []
    scale, wanted = NORMALISED if is_share else PIXEL, relative_scale(unit or "")
    if (palm := _palm(hand, places)) and wanted != scale:
        distance, scale = distance / palm, PALM
    if unit and wanted != scale:
        text = f"The points give a {scale.measure}, so --unit {unit} was not used."
        findings.append(Finding("option-unused", text, "Leave it out."))
    return Opening(name, on, distance, scale, findings)


def _points(recording: Recording) -> dict[str, Point]:
    points: dict[str, Point] = {}
    for channel in recording.channels:
        name = channel.name.lower()
        is_motion = GYROSCOPE_NAME.search(name) or ACCELEROMETER_NAME.search(name)
        if is_motion or known_unit(channel.unit) not in {None, *MILLIMETRES}:
            continue
        if match := next(filter(None, (each.fullmatch(name) for each in COORDINATE)), None):
            part = match["part"] if match["part"] in "xyz" else "confidence"
            points.setdefault(match["point"], {})[part] = channel
    return {name: point for name, point in points.items() if {"x", "y"} <= point.keys()}


def _hands(points: dict[str, Point]) -> dict[str, dict[str, str]]:
    """Each hand's points by their roles. What is left of a point's name tells the hand."""
    hands: dict[str, dict[str, str]] = {}
    numbered: dict[str, dict[int, str]] = {}
    for name in points:
        if (match := NUMBERED.fullmatch(name)) and not JOINT_OR_FINGER.search(match[1]):
            numbered.setdefault(match[1].strip("_"), {})[int(match[2])] = name
        for role, (_, pattern) in ROLES.items():
            if pattern.search(name) and not JOINT_OR_FINGER.search(rest := pattern.sub("", name)):
                hands.setdefault(rest.strip("_"), {})[role] = name
    for hand, names in numbered.items():
        first = 1 if sorted(names) == [*range(1, HAND_POINTS + 1)] else 0
        if max(names) < HAND_POINTS + first and (first or min(names) != 1):
            roles = ((role, names.get(number + first)) for role, (number, _) in ROLES.items())
            hands.setdefault(hand, {}).update({role: name for role, name in roles if name})
    return hands


def _one_hand(hands: dict[str, dict[str, str]], side: str | None) -> dict[str, str]:
    own = [hand for name, hand in hands.items() if not (side and is_other_side(name, side))]
    if len(own) != 1:
        pairs = " or ".join(f"{hand['thumb']},{hand['index']}" for hand in hands.values())
        sided = any(is_other_side(name, each) for name in hands for each in ("left", "right"))
        cause = "there are several hands" if own else f"there is no {side} hand"
        raise EvokaError(f"{cause}; give {'--side, or ' * (sided and not side)}--points {pairs}")
    return own[0]


def _named(
    points: dict[str, Point], hands: dict[str, dict[str, str]], name: str, recording: Recording
) -> str:
    key, side = re.sub(r"[\W_]+", "_", name.lower()).strip("_"), recording.origin.side
    found = [key] if key in points else [each for each in points if each.endswith(f"_{key}")]
    roles = [role for role, (_, pattern) in ROLES.items() if pattern.fullmatch(key)]
    found = found or [hand[role] for hand in hands.values() for role in roles if role in hand]
    if len(found) > 1 and side:
        found = [each for each in found if not is_other_side(each, side)]
    if len(found) != 1:
        raise _choose_points(f"no one point is named {name!r}", points)
    return found[0]


def _choose_points(cause: str, points: dict[str, Point]) -> EvokaError:
    if not points:
        return EvokaError("the file has no columns such as thumb_x and thumb_y; leave out --points")
    return EvokaError(f"{cause}; give --points with two of: {', '.join([*points][:42])}")


def _is_doubted(point: Point, settings: TappingSettings) -> Flags:
    """MediaPipe writes a visibility of 0 for every point of a hand, which says nothing."""
    confidence = point["confidence"].values if "confidence" in point else np.zeros(1)
    if not np.nan_to_num(confidence).any():
        return np.zeros(len(point["x"].samples), dtype=bool)
    return np.asarray(confidence < settings.min_confidence)


def _place(point: Point, settings: TappingSettings, unit: str | None) -> Floats:
    """Depth counts only in a unit of length: a single camera guesses it, on another scale."""
    axes = "xyz" if "z" in point and known_unit(point["z"].unit or unit or "") else "xy"
    place = np.array([point[axis].values for axis in axes])
    place[:, _is_doubted(point, settings) | ~place.any(axis=0) | (place == -1).all(axis=0)] = np.nan
    place[0] *= settings.aspect_ratio or 1.0
    return place


def _palm(hand: dict[str, str], places: dict[str, Floats]) -> float | None:
    """The usual distance from the wrist to the middle of the knuckles."""
    for roles in (("index_knuckle", "little_knuckle"), ("middle_knuckle",)):
        if {"wrist", *roles} <= hand.keys():
            middle = np.mean([places[hand[role]] for role in roles], axis=0)
            lengths = np.linalg.norm(middle - places[hand["wrist"]], axis=0)
            if np.isfinite(lengths).any():
                return float(np.nanmedian(lengths))
    return None


def _doubt_findings(
    points: dict[str, Point], first: str, second: str, settings: TappingSettings
) -> list[Finding]:
    doubted = np.logical_or(*(_is_doubted(points[name], settings) for name in (first, second)))
    text = (
        f"In {doubted.sum()} of {len(doubted)} frames the tracker's confidence is under "
        f"{settings.min_confidence:g}. They were taken as gaps."
    )
    return [Finding("low-confidence", text)] if doubted.any() else []
