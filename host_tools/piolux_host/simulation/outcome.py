"""What a simulation found: the board's own status, and each chip model's report."""

from pathlib import Path

from piolux_host.captures import write_vcd
from piolux_host.config.installation import Installation
from piolux_host.emulation.board import Board
from piolux_host.reports import picture
from piolux_host.reports.text import format_report, format_summary, plural
from piolux_host.simulation import probe, session

_REPORT, _WIRES, _OVERVIEW = FILES = ("report.txt", "wires.vcd", "overview.png")


class Outcome:
    """Of all that the board has done since power-on. `failures` is empty if it passed."""

    def __init__(self, board: Board, installation: Installation) -> None:
        self._board, self._config = board, installation.config
        self._status = board.command("status").removesuffix("\nok")
        self._reports = {spec: probe.observe(board, spec) for spec in self._config.outputs}
        self.failures = [line for line in self._status.split("\n") if line.startswith("fault: ")]
        for spec, report in self._reports.items():
            if report.violation_count or not report.shown:
                dark = "" if report.shown else " and shows no frame"
                self.failures.append(f"{spec.name} has {plural(report.violation_count, 'violation')}{dark}")

    def verdict(self) -> str:
        if self.failures:
            return f"FAIL: {'; '.join(self.failures)}"
        return f"PASS: no violation, on the {self._board.engine} engine"

    def summary(self) -> str:
        return "\n".join(format_summary(spec.name, report) for spec, report in self._reports.items())

    def report(self) -> str:
        outputs = [f"== {spec.name} ==\n{format_report(report)}" for spec, report in self._reports.items()]
        return "\n\n".join([self._status, *outputs])

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _REPORT).write_text(f"{self.verdict()}\n\n{self.report()}\n", "utf-8")
        start_ns = session.start_of_interest_ns(self._reports)
        wires = {
            f"{spec.name}_{name}": trace.since(start_ns)
            for spec in self._reports
            for name, trace in probe.traces(self._board, spec).items()
        }
        write_vcd(folder / _WIRES, wires)
        lights = {spec.name: session.light(spec, report) for spec, report in self._reports.items()}
        scopes = [session.scope(self._board, spec, report) for spec, report in self._reports.items()]
        picture.overview(self._config, lights, scopes).save(folder / _OVERVIEW)
