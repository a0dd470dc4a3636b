"""Known taps, in the layouts of hand trackers."""

import json

import numpy as np
import pytest

import evoka
from tests.helpers.tapping_signals import sample_times, tapping_mm

TIME_S = sample_times(30, 10)
PALM = 0.2  # of the picture
TAPS = {"left": (2.0, 1.1), "right": (3.0, 0.6)}  # a second, and in palms


def opening(side):
    tap_hz, palms = TAPS[side]
    return tapping_mm(TIME_S, tap_hz=tap_hz, amplitude_mm=palms, gap_mm=0.05, noise_mm=0.003)


def hand(side):
    """Frames, 21 points and xyz. The palm lies along x, and the fingers open along y."""
    points = np.zeros((len(TIME_S), 21, 3)) + np.array([0.7 if side == "left" else 0.2, 0.6, 0])
    points[:, 1:, 0] += PALM
    points[:, 8, 1] -= PALM * opening(side)
    points[:, 8, 2] = 0.1 * np.sin(TIME_S)  # a guess at depth, which must not count
    return points


def saved(tmp_path, rows):
    path = tmp_path / "hands.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def assert_taps(summary, side, unit="palm", scale=1.0):
    tap_hz, palms = TAPS[side]
    amplitude = summary.metrics["amplitude_mean"]
    assert (amplitude.trusted_value, amplitude.unit) == (pytest.approx(scale * palms, 0.03), unit)
    assert summary.metrics["interval_mean"].trusted_value == pytest.approx(1 / tap_hz, 0.01)


def stream():
    hands = [hand(side).reshape(len(TIME_S), -1) for side in TAPS]
    order = np.random.default_rng(0).integers(2, size=len(TIME_S))
    for frame, (at_s, first) in enumerate(zip(TIME_S, order, strict=True)):
        yield [round(1e6 * at_s), 2, *hands[first][frame], *hands[1 - first][frame]]


def row_for_each_hand():
    yield ["time_s", "handedness", *(f"{axis}{n}" for n in range(21) for axis in "xyz")]
    hands = {side: hand(side) for side in TAPS}
    for frame, at_s in enumerate(TIME_S):
        yield from ([at_s, side.title(), *hands[side][frame].ravel()] for side in TAPS)


def row_for_each_landmark():
    yield ["frame", "timestamp_ms", "hand", "landmark_id", "x", "y", "z", "visibility"]
    hands = {side: hand(side) for side in TAPS}
    for frame, at_s in enumerate(TIME_S):
        for side in TAPS:
            yield from (
                [frame, 1e3 * at_s, side, n, *p, 0] for n, p in enumerate(hands[side][frame])
            )


def named_columns():
    names = {
        0: "WRIST",
        3: "THUMB_IP",
        4: "THUMB_TIP",
        8: "INDEX_FINGER_TIP",
        9: "MIDDLE_FINGER_MCP",
    }
    yield ["time_s", *(f"{s}_{name}.{a}" for s in TAPS for name in names.values() for a in "xyz")]
    points = [hand(side)[:, [*names]].reshape(len(TIME_S), -1) for side in TAPS]
    yield from np.column_stack([TIME_S, *points])


@pytest.mark.parametrize(
    "layout", [stream, row_for_each_hand, row_for_each_landmark, named_columns]
)
def test_mediapipe_tables_give_each_hand_in_palm_lengths(tmp_path, layout):
    recording = evoka.read_recording(saved(tmp_path, layout()))
    for side in TAPS:
        assert_taps(evoka.analyze_tapping(recording, side=side), side)
    with pytest.raises(evoka.EvokaError, match="--side"):
        evoka.analyze_tapping(recording)


def test_a_pictures_shape_is_asked_for_and_used(tmp_path):
    path = saved(tmp_path, named_columns())
    assert "[aspect-unknown]" in " ".join(evoka.analyze_tapping(path, side="left").warnings)
    wide = evoka.analyze_tapping(path, side="left", settings={"aspect_ratio": 2})
    assert_taps(wide, "left", scale=0.5)
    assert wide.conditions == {"measure": "distance in palm lengths"}


def deeplabcut(parts, doubted=slice(0)):
    yield ["scorer", *["DLC_resnet50"] * 6]
    yield ["bodyparts", *np.repeat(parts, 3)]
    yield ["coords", *["x", "y", "likelihood"] * 2]
    points = 1000 * hand("left")[:, [4, 8]]
    points[..., 2] = 0.99
    points[doubted, 1] = [5, 900, 0.1]
    yield from ([frame, *row.ravel()] for frame, row in enumerate(points))


def test_deeplabcuts_doubted_frames_are_gaps(tmp_path):
    path = saved(tmp_path, deeplabcut(["thumb", "index"], slice(100, 104)))
    summary = evoka.analyze_tapping(path, rate_hz=30)
    assert_taps(summary, "left", "px", 1000 * PALM)
    assert all(code in " ".join(summary.warnings) for code in ("[low-confidence]", "[tap-gaps]"))


def test_points_of_other_names_are_listed_and_chosen(tmp_path):
    path = saved(tmp_path, deeplabcut(["D1", "D2"]))
    with pytest.raises(evoka.EvokaError, match="--points with two of: d1, d2"):
        evoka.analyze_tapping(path, rate_hz=30)
    assert_taps(evoka.analyze_tapping(path, rate_hz=30, points="D1, D2"), "left", "px", 1000 * PALM)


def test_visionmds_tasks_are_told_by_side(tmp_path):
    def task(name, side):
        plot = {"data": opening(side).tolist(), "time": (TIME_S + 40).tolist()}
        return {"name": name, "data": {"linePlot": plot}}

    tasks = [task("Finger Tap Left", "left"), task("Finger Tap Right", "right")]
    (path := tmp_path / "a.json").write_text(
        json.dumps([*tasks, task("Leg agility Left", "right")])
    )
    assert_taps(evoka.analyze_tapping(path, side="left"), "left", "norm")
    assert_taps(evoka.analyze_tapping(path, side="right", unit="palm"), "right")


@pytest.mark.parametrize(
    "plot", ['{"data": [1, 2], "time": [0]}', '{"data": [[1]], "time": {}}', "3", '{"data": [1,']
)
def test_a_damaged_visionmd_file_is_refused(tmp_path, plot):
    (path := tmp_path / "a.json").write_text(f'{{"linePlot": {plot}}}')
    with pytest.raises(evoka.EvokaError, match=r"export|analyse"):
        evoka.read_recording(path)
