"""Every format that evoka reads. To add one, write its module and list it here."""

from evoka.formats.labs import acqknowledge, delsys, labchart, matlab, openbci, xdf
from evoka.formats.motion import (
    deeplabcut,
    landmark_rows,
    mediapipe,
    opensim,
    phyphox,
    sensor_logger,
    visionmd,
    witmotion,
    xsens_dot,
)
from evoka.formats.signals import brainvision, edf, mne_files
from evoka.formats.source import Format
from evoka.formats.tables import cadwell, plain

# The first that recognises a file reads it. Those that look at `Source.sheet` come last, since
# that refuses whatever is neither text nor a workbook.
FORMATS: tuple[Format, ...] = (
    mne_files.FORMAT,
    brainvision.FORMAT,
    edf.EDF,
    matlab.FORMAT,
    xdf.FORMAT,
    sensor_logger.ARCHIVE,
    phyphox.FORMAT,
    visionmd.FORMAT,
    sensor_logger.JSON,
    cadwell.FORMAT,
    labchart.FORMAT,
    acqknowledge.FORMAT,
    delsys.FORMAT,
    openbci.FORMAT,
    sensor_logger.TABLE,
    xsens_dot.FORMAT,
    witmotion.FORMAT,
    opensim.FORMAT,
    deeplabcut.FORMAT,
    mediapipe.FORMAT,
    landmark_rows.FORMAT,
    plain.FORMAT,
)
