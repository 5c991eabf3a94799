"""Reads sigrok sessions (.sr): a zip of an INI file, `metadata`, and raw little-endian samples."""

import configparser
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from piolux_host.captures.probes import MAX_PROBES, MAX_SAMPLE_BYTES, CaptureError, EdgeCollector, parse_rate
from piolux_host.trace import Trace

_MAX_METADATA_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 20
# zipfile has no one exception for a damaged archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def read_session(path: str | Path) -> dict[str, Trace]:
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive)
    except _DAMAGE as error:
        raise CaptureError(f"a damaged or truncated sigrok session ({error})") from error


def _read(archive: zipfile.ZipFile) -> dict[str, Trace]:
    device = _device(archive)
    period_ns = 1e9 / parse_rate(device["samplerate"])
    width = int(device["unitsize"])
    names = {int(key[5:]) - 1: name for key, name in device.items() if re.fullmatch(r"probe\d+", key)}
    if not 0 < 8 * width <= MAX_PROBES or not all(0 <= bit < 8 * width for bit in names):
        raise CaptureError(f"its metadata's unitsize of {width} does not fit its probes")
    collector = EdgeCollector(list(names.values()))
    count = 0
    for block in _blocks(archive, device["capturefile"], width):
        samples = np.frombuffer(block, np.uint8).reshape(-1, width)
        # Most samples repeat the one before, so unpack only the others.
        rows = np.flatnonzero(np.append(True, (samples[1:] != samples[:-1]).any(axis=1)))
        levels = np.unpackbits(samples[rows], axis=1, bitorder="little")[:, list(names)]
        collector.add((rows + count).astype(np.float64) * period_ns, levels)
        count += len(samples)
    return collector.traces(count * period_ns, period_ns)


def _device(archive: zipfile.ZipFile) -> Mapping[str, str]:
    if "metadata" not in archive.namelist():
        raise CaptureError("a zip file but not a sigrok session; from Saleae Logic, export raw data as CSV")
    if archive.getinfo("metadata").file_size > _MAX_METADATA_BYTES:
        raise CaptureError(f"its metadata is bigger than {_MAX_METADATA_BYTES:,} bytes")
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        with archive.open("metadata") as file:
            parser.read_string(file.read(_MAX_METADATA_BYTES).decode(errors="replace"))
        device = dict(parser.items("device 1"))
    except configparser.Error as error:
        raise CaptureError(f"its metadata is damaged: {error.message.splitlines()[0]}") from error
    for key in ("capturefile", "unitsize", "samplerate"):
        if key not in device:
            raise CaptureError(f"its metadata has no {key}, so it holds no usable logic data")
    return device


def _blocks(archive: zipfile.ZipFile, stem: str, width: int) -> Iterator[bytes]:
    """Version 1 keeps the samples in one member, version 2 in stem-1, stem-2, ..."""
    present = set(archive.namelist())
    count = sum(name.startswith(f"{stem}-") for name in present)
    names = [f"{stem}-{number + 1}" for number in range(count)] or [stem]
    if missing := [name for name in names if name not in present]:
        raise CaptureError(f"its samples {missing[0]} are missing")
    size = sum(archive.getinfo(name).file_size for name in names)
    if size > MAX_SAMPLE_BYTES:
        raise CaptureError(f"too big: {size:,} bytes of samples, and the limit is {MAX_SAMPLE_BYTES:,}")
    for name in names:
        with archive.open(name) as file:
            while block := file.read(_BLOCK_BYTES // width * width):
                if len(block) % width:
                    raise CaptureError(f"{name} ends in the middle of a sample")
                yield block
