"""Every format that evoka reads. To add one, write its module and list it here."""

from evoka.formats.signals import brainvision, edf, mne_files
from evoka.formats.source import Format
from evoka.formats.tables import cadwell, plain

# The first that recognises a file reads it. Those that look at `Source.sheet` come last, since
# that refuses whatever is neither text nor a workbook.
FORMATS: tuple[Format, ...] = (
    brainvision.FORMAT,
    mne_files.FORMAT,
    edf.EDF,
    cadwell.FORMAT,
    plain.FORMAT,
)
