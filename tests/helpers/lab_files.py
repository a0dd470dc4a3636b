"""Laboratories' files put together from their layouts, with none of evoka's code."""

import struct

import numpy as np

NAME = "Doe"  # in every header that has room for one


def labchart(blocks, titles, ranges, rate_hz, *, start_s=0.0, comments=(), timed=True):
    """`blocks` are each (channels, samples); `ranges` has a list for each; `comments` maps
    (block, sample) to its cell."""
    lines = []
    for number, (block, block_ranges) in enumerate(zip(blocks, ranges, strict=True)):
        lines += [
            f"Interval=\t{1 / rate_hz:.9g} s",
            "ExcelDateTime=\t4.5e+04\t15/03/2023 10:00:00",
            "TimeFormat=\tStartOfBlock",
            "DateFormat=\t",
            "\t".join(["ChannelTitle=", *titles]),
            "\t".join(["Range=", *block_ranges]),
        ]
        for sample, row in enumerate(np.transpose(block)):
            cells = [f"{start_s + sample / rate_hz:.9g}"] * timed + [f"{v:.7g}" for v in row]
            comment = dict(comments).get((number, sample))
            lines.append("\t".join(cells + [comment] * bool(comment)).replace("nan", "NaN"))
    return "\r\n".join(lines) + "\r\n"


def acqknowledge(rows, separator="\t", *, timed=True):
    """TA in mV and a channel without a unit, at 2 kHz."""
    table = [["sec", "CH1", "CH2"], ["", *[str(rows.shape[1])] * 2]]
    table += [[f"{n / 2000:g}", *map(str, row)] for n, row in enumerate(rows.T)]
    lines = [f"{NAME}.acq", "0.5 msec/sample", "2 channels", "TA, left", "mV", "Force", ""]
    return "\r\n".join(lines + [separator.join([*row[not timed :], ""]) for row in table]) + "\r\n"


def emgworks(signals, filler=""):
    """`signals` maps each label to its rate, unit and values."""
    lines = [
        f"Label: {label} Sampling frequency: {rate_hz:e} Number of points: {len(values)} "
        f"start: 0.000000e+000 Unit: {unit} Domain Unit: s"
        for label, (rate_hz, unit, values) in signals.items()
    ]
    lines += ["Start Trigger Method: None", "", ",".join(f'X[s],"{label}"' for label in signals)]
    return "\n".join(lines + _own_times(signals, ",", filler)) + "\n"


def discover(signals, *, timed=True):
    def row(cells):
        return ", ".join(
            f"{first}, {second}" if timed else second or first for first, second in cells
        )

    lines = [
        "Application:, Trigno Discover (2.1.0.7)",
        "Date/Time:, 15/03/2023 10:00:00",
        "Collection Length (seconds):, 1",
        "Biceps (81234)",
        "sensor mode: 65",
        row((f"{n} Time Series (s)", f"{n} ({unit})") for n, (_, unit, _) in signals.items()),
        row(("", f"{rate_hz:.4f} Hz") for rate_hz, _, _ in signals.values()),
        row(("", f"{1 / hz:.6f} s") for hz, _, _ in signals.values()) + ", , Type, Label, Time (s)",
    ]
    rows = _own_times(signals, ", ", "", timed)
    rows[0] += ", , General, go, 0.25"
    return "\n".join(lines + rows) + "\n"


def _own_times(signals, separator, filler, timed=True):
    return [
        separator.join(
            cell
            for rate_hz, _, values in signals.values()
            for cell in (
                (f"{n / rate_hz:.7g}", f"{values[n]:.7g}") if n < len(values) else (filler, filler)
            )[not timed :]
        )
        for n in range(max(len(values) for _, _, values in signals.values()))
    ]


def openbci(rows, numbers, *, stride=1, rate_hz=250, has_headings=True, marked=()):
    """`numbers` are the samples that arrived, in bursts of 30."""
    lines = [
        "%OpenBCI Raw EEG Data",
        f"%Number of channels = {len(rows)}",
        f"%Sample Rate = {rate_hz}.0 Hz",
    ]
    names = [f"EXG Channel {n}" for n in range(len(rows))] + [
        f"Accel Channel {n}" for n in range(3)
    ]
    lines += [
        ", ".join(["Sample Index", *names, "Timestamp", "Marker Channel", "Timestamp (Formatted)"])
    ] * has_headings
    for n in numbers:
        stamp_s = (n // 30 + 1) * 30 / rate_hz
        clock = f"10:{stamp_s // 60:02.0f}:{stamp_s % 60:06.3f}"
        cells = [f"{stride * n % 256}", *(f"{row[n]:.2f}" for row in rows), "0.0", "0.0", "1.0"]
        cells += (
            [f"{1.7e9 + stamp_s:.4f}", f"{2 * (n in marked)}.0", f"2023-03-15 {clock}"]
            if has_headings
            else [clock]
        )
        lines.append(", ".join(cells))
    return "\n".join(lines) + "\n"


def xdf(*streams):
    """Each is a name, a rate, stamps, and rows of floats or a list of texts."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    raw = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, rate_hz, stamps_s, values) in enumerate(streams, start=1):
        is_text, key = isinstance(values, list), struct.pack("<I", number)
        count = 1 if is_text else len(values)
        channels = "".join(
            f"<channel><label>E{n + 1}</label><unit>microvolts</unit></channel>"
            for n in range(count)
        )
        header = (
            f"<info><name>{name}</name><type>data</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate_hz}</nominal_srate><hostname>{NAME}</hostname>"
            f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
            f"<desc><subject>{NAME}</subject><channels>{channels}</channels></desc></info>"
        )
        cells = (
            [b"\1" + bytes([len(v)]) + v.encode() for v in values]
            if is_text
            else [row.astype("<f8").tobytes() for row in np.transpose(values)]
        )
        samples = b"".join(
            struct.pack("<Bd", 8, t) + cell for t, cell in zip(stamps_s, cells, strict=True)
        )
        raw += chunk(2, key + header.encode()) + chunk(
            3, key + struct.pack("<BI", 4, len(cells)) + samples
        )
    return raw


def write_nihon_kohden(path, codes):
    """C3, C4 and so on at 500 Hz. A code is 0.0977 µV."""
    version, start = b"EEG-1100A V01.00", 0x17FE
    raw = bytearray(start + 0x27 + 10 * len(codes))
    raw[:16] = raw[0x81:0x91] = version
    raw[0x4F:0x52] = NAME.encode()
    struct.pack_into("<BI", raw, 0x91, 1, 0x400)
    struct.pack_into("<BI", raw, 0x400 + 17, 1, start)
    raw[start] = 1
    struct.pack_into("<HI", raw, start + 0x1A, 500, codes.shape[1] // 50)
    raw[start + 0x26] = len(codes)
    raw[start + 0x27 :: 10] = bytes(range(4, 4 + len(codes)))
    rows = np.vstack([codes + 32768, 0 * codes[0]])
    path.with_suffix(".EEG").write_bytes(raw + rows.T.astype("<u2").tobytes())
    return path.with_suffix(".EEG")


def write_nicolet(path, codes):
    """C3 and C4 at 500 Hz. A code is 0.5 µV."""
    path.with_suffix(".head").write_text(
        f"start_ts=2023-03-15 10:00:00.000\nnum_samples={codes.shape[1]}\nsample_freq=500\n"
        "conversion_factor=0.5\nnum_channels=2\nelec_names=[C3,C4]\npat_id=4711\n"
    )
    codes.T.astype("<i2").tofile(path.with_suffix(".data"))
    return path.with_suffix(".data")


def write_curry(path, codes):
    """C3 and C4 at 500 Hz, in µV."""

    def listed(name, rows):
        return f"\n{name} START\n{name} END\n\n{name} START_LIST\n{rows}\n{name} END_LIST\n"

    start = "".join(
        f"Start{n} = 1\n" for n in ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")
    )
    path.with_suffix(".cdt.dpa").write_text(
        f"DATA_PARAMETERS START\nNumSamples = {codes.shape[1]}\nNumChannels = 2\nNumTrials = 1\n"
        "SampleFreqHz = 500\nTriggerOffsetUsec = 0\nDataFormat = FLOAT\nDataSampOrder = SAMP\n"
        f"SampleTimeUsec = 2000\nDataByteOrder = INTEL\nAmplifierInfo = {NAME}\n{start}"
        "DATA_PARAMETERS END\n"
        "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 2\nDEVICE_PARAMETERS END\n"
        + listed("LABELS", "C3\nC4")
        + listed("SENSORS", "60\t0\t80\n-60\t0\t80")
        + listed("IMPEDANCE_VALUES", "5\t5")
    )
    codes.T.astype("<f4").tofile(path.with_suffix(".cdt"))
    return path.with_suffix(".cdt")


def write_persyst(path, codes):
    """C3 and C4 at 500 Hz. A code is 0.5 µV."""
    path.with_suffix(".lay").write_text(
        f"[FileInfo]\nFile={path.stem}.dat\nFileType=Interleaved\nSamplingRate=500\nHeaderLength=0\n"
        "Calibration=0.5\nWaveformCount=2\nDataType=0\n[ChannelMap]\nC3=1\nC4=2\n"
        f"[Patient]\nFirst=Jane\nLast={NAME}\nSex=f\nHand=r\nBirthDate=01/02/70\n"
        "TestDate=03/15/2023\nTestTime=10:00:00\n"
    )
    codes.T.astype("<i2").tofile(path.with_suffix(".dat"))
    return path.with_suffix(".lay")
