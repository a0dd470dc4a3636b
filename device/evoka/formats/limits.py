"""How much evoka reads. Each check is made from sizes and headers, before the samples are."""

from evoka.errors import EvokaError

MAX_DOCUMENT_BYTES = 10_000_000  # TOML
MAX_TEXT_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 400_000_000  # an archive's files, or a workbook's XML
MAX_MEMBERS = 10_000  # files in an archive
MAX_SIGNAL_BYTES = 8_000_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 30_000_000
MAX_CHANNELS = 2048
MAX_SAMPLES = 1_000_000_000  # over all channels
MAX_GAP_SAMPLES = 100_000_000  # these take memory, although no file holds them
MAX_EVENTS = 500_000
MAX_DURATION_S = 48 * 3600
MIN_RATE_HZ, MAX_RATE_HZ = 1e-3, 1e6
CUT_OUT = "export only the part that is needed"


def check_size(byte_count: int, limit: int) -> None:
    if byte_count > limit:
        raise EvokaError(
            f"the file holds {byte_count / 1e6:,.0f} MB, over the limit of {limit // 10**6:,} MB; "
            f"{CUT_OUT}"
        )


def check_count(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise EvokaError(f"there are {count:,.0f} {what}, over the limit of {limit:,}; {CUT_OUT}")


def check_rate(rate_hz: float, remedy: str) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise EvokaError(
            f"a rate of {rate_hz:g} Hz is outside the limits of {MIN_RATE_HZ:g} Hz to "
            f"{MAX_RATE_HZ / 1e6:g} MHz; {remedy}"
        )


def check_extent(channel_count: int, sample_count: float, duration_s: float) -> None:
    check_count(channel_count, MAX_CHANNELS, "channels")
    check_count(sample_count, MAX_SAMPLES, "samples")
    if not duration_s <= MAX_DURATION_S:
        raise EvokaError(
            f"the recording spans {duration_s / 3600:.4g} h, over the limit of "
            f"{MAX_DURATION_S // 3600} h; check the unit of its times, or {CUT_OUT}"
        )


def check_table(row_count: int, column_count: int) -> None:
    check_count(column_count, MAX_CHANNELS, "columns")
    check_count(row_count, MAX_ROWS, "rows")
    check_count(row_count * column_count, MAX_CELLS, "cells")
