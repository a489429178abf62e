"""Snakemake's log as a person wants it: progress, warnings and errors, and a summary at the end."""

import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

_CHATTY = ("execute_workflow", "init_source")  # about the file system, and each script that a report reads
_LISTED = 4  # files in a line about a job
_REASON = 300  # characters
_LOG_LINES = 6  # of a job that fails
_BAR = 20  # characters
_SILENCE = 60  # seconds, after which progress is worth a line even if it is small


class Progress:
    """Counts jobs, from the events of Snakemake's log."""

    def __init__(self) -> None:
        self.done = self.total = 0
        self.running: dict[int, str] = {}  # the rule of each job
        self.failed: dict[int, str] = {}  # and not tried again since
        self._start = time.monotonic()

    def follow(self, event: str, fields: dict[str, Any]) -> None:
        if event == "RUN_INFO":
            self.total = fields["stats"]["total"]
        elif event == "JOB_INFO":
            self.running[fields["jobid"]] = fields["rule_name"]
            self.failed.pop(fields["jobid"], None)
        elif event == "JOB_FINISHED":
            self.running.pop(fields["job_id"], None)
        elif event == "JOB_ERROR":
            self.running.pop(fields["jobid"], None)
            self.failed[fields["jobid"]] = fields["rule_name"]
        elif event == "PROGRESS":
            self.done, self.total = fields["done"], fields["total"]

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._start)

    @property
    def clock(self) -> str:
        return f"{self.seconds // 60}:{self.seconds % 60:02}"

    def line(self) -> str:
        bar = "#" * (_BAR * self.done // self.total)
        jobs = f"{self.done:{len(str(self.total))}}/{self.total} jobs"
        return f"[{bar:-<{_BAR}}] {jobs}  {self.clock}  {_counted(self.running)}".rstrip()


class Console(logging.Handler):
    """Stands in for `plain`, Snakemake's handler of the terminal, and hands it what is worth reading.

    With `full` that is everything. The log file has a handler of its own, and always gets everything.
    """

    def __init__(self, plain: Any, summary: Callable[[], str], full: bool, dry_run: bool) -> None:
        super().__init__()
        self._plain, self._summary, self._full, self._dry_run = plain, summary, full, dry_run
        self._brief = not (full or dry_run)
        self._live = self._brief and plain.stream.isatty() and os.getenv("TERM") != "dumb"
        self._progress: Progress | None = None  # stays so for --report, --unlock and the like
        self._errors = False
        self._drawn = 0  # characters of the live line
        self._printed = (-1, 0)  # the tenths done and the seconds, at the last line of progress
        self._closed_down = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(getattr(record, "event", None), "name", "")
        if event == "WORKFLOW_STARTED":
            self._progress = Progress()
            if self._live:
                threading.Thread(target=self._tick, daemon=True).start()
        self._errors |= record.levelno >= logging.ERROR
        if not self._progress:
            if self._full or record.levelno > logging.INFO or record.funcName not in _CHATTY:
                self._plain.handle(record)
            return
        has_failed = vars(record).get("jobid") in self._progress.failed
        self._progress.follow(event, vars(record))
        if self._brief:
            self._tell(record, event, has_failed)
            if self._progress.total > 1 and (event == "JOB_INFO" or (event == "PROGRESS" and self._live)):
                self._show(self._progress)
        elif self._full:
            self._plain.handle(record)
        elif event != "WORKFLOW_STARTED":
            self._plain.handle(_shortened(record))

    def _tell(self, record: logging.LogRecord, event: str, has_failed: bool) -> None:
        """Whatever is amiss. And building a conda environment, which takes minutes before any progress."""
        fields = vars(record)
        if has_failed:  # Snakemake repeats each job's error at the end
            if event == "JOB_INFO":
                self._draw("")
                self._write(f"Trying job {fields['jobid']} ({fields['rule_name']}) again.\n")
        elif record.levelno >= logging.WARNING or record.module == "conda":
            self._draw("")
            self._plain.handle(_shortened(record))
            if event == "JOB_ERROR":
                self._write("".join(map(_end_of, fields["log"])))

    def close(self) -> None:
        """Snakemake closes its handlers at the end of every run; it calls no hook if nothing was to do."""
        if self._progress and not self._dry_run and not self._closed_down.is_set():
            self._closed_down.set()
            self._draw("")
            self._write(self._ending(self._progress))
        super().close()

    def _ending(self, progress: Progress) -> str:
        if progress.done < progress.total:
            failed = f"Failed: {_counted(progress.failed)}. " if progress.failed else ""
            return (
                f"\n{failed}Stopped after {progress.done} of {progress.total} jobs.\n"
                "What is finished is kept. Snakemake's full log is in .snakemake/log, and -p shows it.\n"
            )
        if self._errors and not progress.total:  # the jobs could not be planned
            return ""
        jobs = f"{progress.total} job{'s' * (progress.total > 1)}"
        head = f"Finished {jobs} in {progress.clock}." if progress.total else "Nothing to be done."
        try:
            summary = self._summary()
        except Exception as error:  # Snakemake would drop it without a word
            summary = f"The results cannot be summarised: {error!r}"
        return f"\n{head} {summary}".rstrip() + "\n"

    def _show(self, progress: Progress) -> None:
        tenths = 10 * progress.done // progress.total
        if self._live:
            self._draw(progress.line())
        elif tenths > self._printed[0] or progress.seconds > self._printed[1] + _SILENCE:
            self._printed = tenths, progress.seconds
            self._write(progress.line() + "\n")

    def _tick(self) -> None:
        while not self._closed_down.wait(1):
            with self.lock:  # type: ignore[union-attr]
                if self._progress and self._drawn and not self._closed_down.is_set():
                    self._draw(self._progress.line())

    def _draw(self, line: str) -> None:
        """Replaces the live line. The cursor stays behind it, so that it never covers what a job prints."""
        if line or self._drawn:
            width = os.get_terminal_size(self._plain.stream.fileno()).columns or 80
            line = f"{line}  "[: width - 1] if line else ""
            self._write(f"\r{'':{min(self._drawn, width - 1)}}\r{line}")
            self._drawn = len(line)

    def _write(self, text: str) -> None:
        self._plain.stream.write(text)
        self._plain.stream.flush()


def _counted(rules: dict[int, str]) -> str:
    return ", ".join(f"{rule} x{n}" if n > 1 else rule for rule, n in Counter(rules.values()).items())


def _shortened(record: logging.LogRecord) -> logging.LogRecord:
    """A job that gathers has hundreds of inputs, and names them again as the reason why it runs."""
    fields = vars(record).copy()
    if len(files := fields.get("input", ())) > _LISTED:
        fields["input"] = [*files[:_LISTED], f"and {len(files) - _LISTED} more"]
    if "reason" in fields:
        parts = fields["reason"].split("; ")
        fields["reason"] = "; ".join(p if len(p) <= _REASON else f"{p[:_REASON]}..." for p in parts)
    return logging.makeLogRecord(fields)


def _end_of(log: str) -> str:
    """On a cluster, the cause of a failure is nowhere else."""
    try:
        lines = Path(log).read_text("utf-8", errors="replace").splitlines()
    except OSError:
        return ""
    return "".join(f"    | {line}\n" for line in lines[-_LOG_LINES:])
