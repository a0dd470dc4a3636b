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
            part = values[first : first + step]
            self._decode(self.records[first : first + step], part.reshape(-1))
        return values.ravel()

    def take(self, indices: NDArray[np.intp], /) -> NDArray[np.float64]:
        whole = self.records.view(np.dtype((np.void, self.width)))  # one item a sample
        samples = np.atleast_1d(whole[np.divmod(indices, whole.shape[1])])
        values = np.empty(np.shape(indices))
        self._decode(samples.reshape(-1).view(np.uint8), values.reshape(-1))
        return values

    def _decode(self, samples: NDArray[np.uint8], values: NDArray[np.float64]) -> None:
        """Each little-endian integer is read as the top of a 32-bit one, which keeps its sign."""
        spare = 4 - self.width
        padded = np.empty(spare + samples.size + 4, np.uint8)
        padded[spare:-4].reshape(samples.shape)[...] = samples
        codes = np.ndarray(len(values), "<i4", padded, strides=self.width) >> 8 * spare
        np.add(codes & self.mask, self.offset, out=values)
        values *= self.gain
