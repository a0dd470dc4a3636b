"""An EDF or BDF channel's samples, left as the file's bytes until they are needed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SAMPLES_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class EdfSamples:
    """Two or three bytes a sample, where their values take eight."""

    records: NDArray[np.uint8]  # this channel's part of each record, one row a record
    width: int  # of a sample, in bytes
    offset: float = 0.0  # in codes
    gain: float = 1.0
    mask: int = -1  # the bits that count

    def __len__(self) -> int:
        return self.records.size // self.width

    def unpack(self) -> NDArray[np.float64]:
        values = np.empty((len(self.records), self.records.shape[1] // self.width))
        step = max(1, SAMPLES_AT_ONCE // values.shape[1])
        for first in range(0, len(values), step):
            part = self.records[first : first + step]
            values[first : first + step] = self._values(part.reshape(len(part), -1, self.width))
        return values.ravel()

    def take(self, indices: NDArray[np.intp], /) -> NDArray[np.float64]:
        samples = self.records.reshape(len(self.records), -1, self.width)
        return self._values(samples[np.divmod(indices, samples.shape[1])])

    def _values(self, samples: NDArray[np.uint8]) -> NDArray[np.float64]:
        """The last axis holds a little-endian integer, whose top byte carries its sign."""
        codes = samples[..., -1].view(np.int8).astype(np.int32)
        for byte in reversed(range(self.width - 1)):
            codes <<= 8
            codes |= samples[..., byte]
        return ((codes & self.mask) + self.offset) * self.gain
