"""Every format that evoka reads. To add one, write its module and list it here."""

from evoka.formats.labs import delsys, labchart, matlab, openbci, xdf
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
    cadwell.FORMAT,
    labchart.FORMAT,
    delsys.FORMAT,
    openbci.FORMAT,
    plain.FORMAT,
)
