"""The axis about which a sensor turns, however it is mounted."""

import numpy as np
from scipy.spatial.transform import Rotation

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError

UNIT_NORM = (0.9, 1.1)  # by judgement; rounding moves a quaternion's length far less


def principal_axes(rows: Floats) -> Floats:
    """Directions at right angles, one a row, with the most movement along the first.
    Each points along its own largest part, so that a sensor that is mounted square keeps its sign.
    """
    axes: Floats = np.linalg.eigh(np.atleast_2d(np.cov(rows)))[1].T[::-1]
    return np.asarray(axes * np.sign(np.diag(axes[:, np.abs(axes).argmax(axis=1)]))[:, None])


def share_along(rows: Floats, axis: Floats) -> float:
    """Of the RMS movement: 1 if it is all along the axis, and 0.87 if it is 30° off."""
    whole = float(np.linalg.norm(rows.std(axis=1)))
    return float(np.std(axis @ rows)) / whole if whole else 1.0


def summed_turns_deg(quaternions: Floats) -> Floats:
    """From four rows, the scalar's first, to three: the turns about the sensor's own axes, summed
    as a gyroscope's rates would be. A turn about one axis has the same size whatever the order of
    the rows."""
    norms = np.linalg.norm(quaternions, axis=0)
    if not ((norms > UNIT_NORM[0]) & (norms < UNIT_NORM[1])).all():
        raise EvokaError("the quaternions are not of length 1; export them unscaled")
    poses = Rotation.from_quat(np.roll(quaternions, -1, axis=0).T)
    steps_deg = np.degrees((poses[:-1].inv() * poses[1:]).as_rotvec())
    return np.asarray(np.pad(steps_deg.cumsum(axis=0).T, ((0, 0), (1, 0))))
