"""Ethernet frames in pcap files."""

import gzip
import struct
from pathlib import Path
from typing import NamedTuple

MICROSECONDS, NANOSECONDS = 0xA1B2C3D4, 0xA1B23C4D
ETHERNET = 1
FILE_HEADER, RECORD_HEADER = "IHHiIII", "IIII"


class Frame(NamedTuple):
    time: float
    data: bytes


class NotWholeEthernet(Exception):
    """The file holds something that a link cannot carry."""


def read(path: Path) -> list[Frame]:
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = gzip.decompress(data)
    order = ">" if data.startswith(b"\xa1\xb2") else "<"
    try:
        magic, *_, link_type = struct.unpack_from(order + FILE_HEADER, data)
        if magic not in (MICROSECONDS, NANOSECONDS) or link_type != ETHERNET:
            raise NotWholeEthernet("it is no Ethernet pcap file")
        frames, position = [], struct.calcsize(FILE_HEADER)
        while position < len(data):
            whole, fraction, kept, length = struct.unpack_from(
                order + RECORD_HEADER, data, position
            )
            position += struct.calcsize(RECORD_HEADER)
            (frame,) = struct.unpack_from(f"{kept}s", data, position)
            position += kept
            if kept < length:
                raise NotWholeEthernet("its frames are cut")
            frames.append(Frame(whole + fraction / (1e9 if magic == NANOSECONDS else 1e6), frame))
    except struct.error:
        raise NotWholeEthernet("it ends early") from None
    return frames


def write(path: Path, frames: list[Frame]) -> None:
    with path.open("wb") as out:
        out.write(struct.pack("<" + FILE_HEADER, MICROSECONDS, 2, 4, 0, 0, 262_144, ETHERNET))
        for time, data in frames:
            whole, fraction = divmod(round(time * 1e6), 1_000_000)
            out.write(
                struct.pack("<" + RECORD_HEADER, whole, fraction, len(data), len(data)) + data
            )
