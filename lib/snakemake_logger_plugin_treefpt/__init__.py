"""Snakemake's log as a person wants it: progress, warnings and errors, and the summary at the end.

Snakemake finds this plugin by the package's name, and profiles/default asks for it. A target names the file
to print at the end in the field `summary` of a log record.
"""

import logging
import os
import sys
import threading
import time
from collections import Counter
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase

LISTED_FILES = 4  # in a line about a job
REASON_CHARACTERS = 300
LOG_LINES = 6  # of a job that fails
BAR_CHARACTERS = 20
SILENT_SECONDS = 60  # after which progress is worth a line even if it is small
COLOURS = {logging.WARNING: "\033[33m", logging.ERROR: "\033[31m"}
CLEAR_LINE = "\r\033[K"


class Progress:
    """Counts jobs, from the events of Snakemake's log."""

    def __init__(self) -> None:
        self.done = 0
        self.total = 0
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
            self.done = fields["done"]
            self.total = fields["total"]

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._start)

    @property
    def clock(self) -> str:
        return f"{self.seconds // 60}:{self.seconds % 60:02}"

    def line(self) -> str:
        bar = "#" * (BAR_CHARACTERS * self.done // self.total)
        jobs = f"{self.done:{len(str(self.total))}}/{self.total} jobs"
        return f"[{bar:-<{BAR_CHARACTERS}}] {jobs}  {self.clock}  {counted(self.running)}".rstrip()


class LogHandler(LogHandlerBase):
    """Takes the place of Snakemake's console. The file in .snakemake/log still gets everything."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        settings = self.common_settings
        self.stream = sys.stdout if settings.stdout else sys.stderr
        self.terminal = self.stream.isatty() and os.getenv("TERM") != "dumb"
        self.full = settings.verbose or settings.printshellcmds or settings.debug_dag
        self.summarises = not (settings.dryrun or settings.quiet)
        self.brief = self.summarises and not self.full
        self.progress: Progress | None = None  # stays so for --report, --unlock and the like
        self.summary: Path | None = None
        self.errors = False
        self.last_line = (-1, 0)  # the tenths done and the seconds, when progress was last printed
        self.ended = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event = getattr(fields.get("event"), "name", "")
        self.errors |= record.levelno >= logging.ERROR
        if "summary" in fields:
            self.summary = Path(fields["summary"])
        elif event == "WORKFLOW_STARTED":
            self.progress = Progress()
            if self.brief and self.terminal:
                threading.Thread(target=self.tick, daemon=True).start()
        elif not self.progress:
            if self.full or record.levelno > logging.INFO or record.module not in ("api", "script"):
                self.pass_on(record)
        else:
            has_failed = fields.get("jobid") in self.progress.failed
            self.progress.follow(event, fields)
            if self.brief:
                self.tell(record, event, has_failed)
                if event == "JOB_INFO" or (event == "PROGRESS" and self.terminal):
                    self.show_progress()
            else:
                self.pass_on(record)

    def tell(self, record: logging.LogRecord, event: str, has_failed: bool) -> None:
        """Whatever is amiss. And building a conda environment, which takes minutes before any progress."""
        fields = vars(record)
        if has_failed:  # Snakemake repeats each job's error at the end
            if event == "JOB_INFO":
                self.write(f"Trying job {fields['jobid']} ({fields['rule_name']}) again.")
        elif record.levelno >= logging.WARNING or record.module == "conda":
            self.pass_on(record)
            if event == "JOB_ERROR":
                for line in last_lines(fields["log"]):
                    self.write(f"    | {line}")

    def pass_on(self, record: logging.LogRecord) -> None:
        """In Snakemake's own words."""
        text = self.format(record if self.full else shortened(record))
        if text in ("", "None"):
            return
        if self.terminal and not self.common_settings.nocolor and record.levelno in COLOURS:
            text = f"{COLOURS[record.levelno]}{text}\033[0m"
        self.write(text)

    def show_progress(self) -> None:
        """A terminal gets one live line. A file gets a line for each tenth."""
        progress = self.progress
        if not progress or progress.total <= 1 or self.ended.is_set():
            return
        tenths = 10 * progress.done // progress.total
        if self.terminal:
            width = os.get_terminal_size(self.stream.fileno()).columns or 80
            self.write(f"{progress.line()}  "[: width - 1], end="")
        elif tenths > self.last_line[0] or progress.seconds > self.last_line[1] + SILENT_SECONDS:
            self.last_line = tenths, progress.seconds
            self.write(progress.line())

    def tick(self) -> None:
        while not self.ended.wait(1):
            self.show_progress()

    def write(self, text: str, end: str = "\n") -> None:
        start = CLEAR_LINE if self.brief and self.terminal else ""
        print(start + text + end, end="", file=self.stream, flush=True)

    def close(self) -> None:
        """Snakemake closes its handlers at the end of every run; it calls no hook if nothing was to do."""
        if self.progress and self.summarises and not self.ended.is_set():
            self.ended.set()
            self.write(self.ending(self.progress), end="")
        super().close()

    def ending(self, progress: Progress) -> str:
        if progress.done < progress.total:
            failed = f"Failed: {counted(progress.failed)}. " if progress.failed else ""
            return (
                f"\n{failed}Stopped after {progress.done} of {progress.total} jobs.\n"
                "What is finished is kept. Snakemake's full log is in .snakemake/log, and -p shows it.\n"
            )
        if self.errors and not progress.total:  # the jobs could not be planned
            return ""
        jobs = "1 job" if progress.total == 1 else f"{progress.total} jobs"
        head = f"Finished {jobs} in {progress.clock}." if progress.total else "Nothing to be done."
        if self.summary and self.summary.exists():
            return f"\n{head} {self.summary.read_text('utf-8')}"
        return f"\n{head}\n"


def counted(rules: dict[int, str]) -> str:
    return ", ".join(f"{rule} x{n}" if n > 1 else rule for rule, n in Counter(rules.values()).items())


def shortened(record: logging.LogRecord) -> logging.LogRecord:
    """A job that gathers has hundreds of inputs, and names them again as the reason why it runs."""
    fields = vars(record).copy()
    files = fields.get("input", ())
    if len(files) > LISTED_FILES:
        fields["input"] = [*files[:LISTED_FILES], f"and {len(files) - LISTED_FILES} more"]
    if "reason" in fields:
        reasons = fields["reason"].split("; ")
        fields["reason"] = "; ".join(
            reason if len(reason) <= REASON_CHARACTERS else f"{reason[:REASON_CHARACTERS]}..."
            for reason in reasons
        )
    return logging.makeLogRecord(fields)


def last_lines(logs: list[str]) -> list[str]:
    """On a cluster, the cause of a failure is nowhere else."""
    texts = [Path(log).read_text("utf-8", "replace") for log in logs if Path(log).is_file()]
    return [line for text in texts for line in text.splitlines()[-LOG_LINES:]]
