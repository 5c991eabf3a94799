"""Times `piolux check` on ten million edges in each capture format."""

import contextlib
import io
import multiprocessing
import re
import resource
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from piolux_host.bench import Row
from piolux_host.captures import write_vcd
from piolux_host.cli import main
from piolux_host.trace import Trace

_SAMPLE_NS = 1000 / 24
_FRAME_BITS = 500 * 24
_ZERO, _ONE, _PERIOD, _RESET = 7, 20, 30, 9600  # A WS2812B's, in samples.
_BLOCK = 100_000


def _rows() -> list[Row]:
    return [
        (
            f"`piolux check`, ten million edges of {kind}",
            "< 30 s, < 1 GB",
            f"{seconds:.1f} s, {megabytes:.0f} MB",
            seconds < 30 and megabytes < 1000,
        )
        for kind, seconds, megabytes in measure()
    ]


def measure(edges: int = 10_000_000) -> list[tuple[str, float, float]]:
    """Format, seconds and peak megabytes to read and check a capture, each in a process of its own."""
    trace = _signal(-(-edges // (2 * _FRAME_BITS)))
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for name, write in (("sr", _write_session), ("vcd", _write_vcd), ("csv", _write_csv)):
            path = Path(folder, f"capture.{name}")
            write(path, trace)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
                results.append((name, *child.submit(_check, path).result()))
            path.unlink()
    return results


def _check(path: Path) -> tuple[float, float]:
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = main(["check", str(path), "--chip", "ws2812b"])
    if status:
        raise RuntimeError(f"the benchmark's {path.name} does not pass:\n{output.getvalue()}")
    return time.perf_counter() - start, _peak_bytes() / 1e6


def _peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage() would include the parent's peak.
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # In bytes on macOS.


def _signal(frames: int) -> Trace:
    """Frames of 500 random pixels, as a 24 MHz analyser sees them."""
    frame_samples = _FRAME_BITS * _PERIOD + _RESET
    rises = _RESET + np.arange(frames)[:, None] * frame_samples + np.arange(_FRAME_BITS) * _PERIOD
    falls = rises + np.random.default_rng(1).choice([_ZERO, _ONE], rises.shape)
    edges_ns = (np.stack([rises, falls], axis=-1).ravel() * _SAMPLE_NS).astype(np.float64)
    return Trace(0, edges_ns, (frames * frame_samples + _RESET) * _SAMPLE_NS, resolution_ns=_SAMPLE_NS)


def _write_session(path: Path, trace: Trace) -> None:
    runs = np.diff(np.rint(np.r_[0, trace.edges_ns, trace.end_ns] / _SAMPLE_NS).astype(np.int64))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("metadata", "[device 1]\ncapturefile=logic-1\nsamplerate=24 MHz\nprobe1=D0\nunitsize=1")
        for number, start in enumerate(range(0, len(runs), _BLOCK), 1):
            block = runs[start : start + _BLOCK]
            levels = (np.arange(len(block)) % 2).astype(np.uint8)
            archive.writestr(f"logic-1-{number}", np.repeat(levels, block).tobytes())


def _write_vcd(path: Path, trace: Trace) -> None:
    write_vcd(path, {"D0": trace})


def _write_csv(path: Path, trace: Trace) -> None:
    with path.open("w") as file:
        file.write("Time [s],Channel 0\n0.000000000,0\n")
        for start in range(0, len(trace.edges_ns), _BLOCK):
            seconds = (trace.edges_ns[start : start + _BLOCK] / 1e9).tolist()
            file.write("".join(f"{second:.9f},{n % 2}\n" for n, second in enumerate(seconds, 1)))
        file.write(f"{trace.end_ns / 1e9:.9f},0\n")


ROWS = {"check": _rows}
