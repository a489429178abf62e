"""What a run found, for the console and for the report's first page. It is read from the stored results."""

import csv
import html
import json
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

_SHOWN = 12  # lines of a part on the console
_WIDTH = 110
_BOOKKEEPING = ("logs", "settings", "histograms", "estimates")
# Snakemake centres the page, which puts the start of a large one out of the scroll bars' reach.
_STYLE = """<style>
.items-center:has(#summary) {align-items: flex-start; justify-content: flex-start}
.prose:has(#summary) {max-width: 46rem; min-width: 32rem}
#summary td, #summary th {padding: .2em .6em; overflow-wrap: break-word}
#summary h2 {margin: 1em 0 .4em}
#summary table {margin: 0; font-size: 1em}
#summary .alert {background: #fde9b8; padding: .4em .7em}
</style>"""


@dataclass(frozen=True)
class Part:
    """A list of remarks, or a table whose first row is its header."""

    title: str
    remarks: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()


class Results:
    """The files that a run's targets need, logs too. Others in `outdir` may be left from another config."""

    def __init__(self, outdir: str, files: Iterable[str], entries: Mapping[str, str] | None = None) -> None:
        """`entries` gives the user's name for the stem of a data set's files."""
        self.folder, self.entries = Path(outdir), entries or {}
        inside = (Path(file) for file in files if Path(file).is_relative_to(self.folder))
        self.names = sorted({path.relative_to(self.folder).as_posix() for path in inside if path.is_file()})

    def findings(self, warnings: Sequence[str]) -> list[Part]:
        parts = (
            self._rates(),
            self._measurements(),
            self._claims(),
            self._skipped(),
            Part("Warnings", warnings),
        )
        return [part for part in parts if part.remarks or part.table]

    def contents(self) -> list[str]:
        tops = {name.partition("/")[0] + "/" * ("/" in name) for name in self.names}
        return sorted(top for top in tops if top.rstrip("/") not in _BOOKKEEPING)

    def records(self) -> tuple[dict[str, Any] | None, dict[str, Any] | None]:
        """What made the last run, and what made the sweep, which may be older."""
        from treefpt.sweep.parquet import stored

        path = self.folder / "provenance.json"
        sweep = stored(self.folder / "sweep.parquet", "provenance") if "sweep.parquet" in self.names else None
        return json.loads(path.read_text("utf-8")) if path.is_file() else sweep, sweep

    def _rates(self) -> Part:
        title = "How often the depth is exact"
        if "sweep.parquet" not in self.names:
            return Part(title)
        from treefpt.sweep.parquet import open_table

        with open_table(self.folder / "sweep.parquet") as file:
            group = "grids" if "grids" in file.schema_arrow.names else "waiting"  # as in format 1
            table = file.read([group, "method", "L", "L_hat"], use_threads=False)
        fits: dict[str, Counter[str]] = {}  # by grid, then by estimator
        exact: Counter[tuple[str, str]] = Counter()
        for batch in table.to_batches(100_000):
            for grids, method, L, L_hat in zip(*batch.to_pydict().values(), strict=True):
                for grid in [grids] if isinstance(grids, str) else grids or ["(points)"]:
                    fits.setdefault(grid, Counter())[method] += 1
                    exact[grid, method] += L_hat == L
        methods = list(dict.fromkeys(method for counts in fits.values() for method in counts))
        rows = []
        for grid, counts in fits.items():
            size = max(
                counts.values()
            )  # an estimator with fewer rows is that of another grid, which overlaps
            rates = [_percent(exact[grid, name], size) if counts[name] == size else "" for name in methods]
            rows.append([grid, f"{size:,}", *rates])
        return Part(title, table=rows and [["grid", "data sets", *methods], *rows])

    def _measurements(self) -> Part:
        remarks = []
        for path in map(PurePosixPath, self.names):
            if path.match("fits/*.json"):
                fit = json.loads((self.folder / path).read_text("utf-8"))
                remarks.append(f"{self.entries.get(path.stem, path.stem)}: {_depth(fit)}")
        return Part("Your measurements", remarks)

    def _claims(self) -> Part:
        if "claims.csv" not in self.names:
            return Part("Claims")
        with open(self.folder / "claims.csv", encoding="utf-8", newline="") as file:
            claims = list(csv.DictReader(file))
        verdicts = Counter(claim["holds"] for claim in claims)
        unmeasured = f", {verdicts['']} not measured" if verdicts[""] else ""
        title = f"Claims that fail ({verdicts['True']} of {len(claims)} hold{unmeasured})"
        failed = [f"{claim['claim']}: {claim['measured']}" for claim in claims if claim["holds"] == "False"]
        return Part(title, failed or ["none"])

    def _skipped(self) -> Part:
        figures: dict[str, list[str]] = {}  # by the reason
        for log in map(PurePosixPath, self.names):
            if log.is_relative_to("logs/figures"):
                for line in (self.folder / log).read_text("utf-8", errors="replace").splitlines():
                    if line.startswith("Skipped: "):
                        name = log.relative_to("logs/figures").with_suffix("")
                        figures.setdefault(line.removeprefix("Skipped: "), []).append(str(name))
        return Part("Figures skipped", [f"{', '.join(names)}: {why}" for why, names in figures.items()])


def closing_text(results: Results, warnings: Sequence[str]) -> str:
    if not (contents := results.contents()):
        return ""
    lines = [f"The results are in {results.folder}:", _wrapped("  ".join(contents), "  ")]
    for part in results.findings(warnings):
        widths = [max(map(len, column)) for column in zip(*part.table, strict=True)]
        body = [_wrapped(remark, "  - ") for remark in part.remarks] + [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for name, *cells in part.table
        ]
        more = [f"  and {len(body) - _SHOWN} more, in the report"] if len(body) > _SHOWN else []
        lines += ["", part.title, *body[:_SHOWN], *more]
    return "\n".join(
        [*lines, "", "For one page with all of it, repeat the command with --report report.html."]
    )


def first_page(results: Results, present: Mapping[str, Any], outdated: Results) -> str:
    """HTML. The `present` config serves only to say what a run with it would change."""
    run, sweep = results.records()
    alerts = []
    if run and (changed := _differences(run["config"], json.loads(json.dumps(present, default=str)))):
        alerts.append(f"The present config is not the one of the last run. They differ in {_few(changed)}.")
    if names := [name for name in outdated.names if name.endswith((".png", "claims.csv", "sweep.parquet"))]:
        alerts.append(f"Made with earlier settings or code, and shown as stored: {_few(names)}.")
    if not run:
        alerts.append("These results hold no record of the run that made them.")
    parts = results.findings(run.get("warnings", []) if run else [])
    if run and sweep and _software(sweep) != _software(run):
        parts.append(Part("What made the sweep", _software(sweep)))
    page = [
        f"<p>The results are in <b>{html.escape(str(results.folder))}</b>.",
        *(f"<p class=alert>{html.escape(alert)}" for alert in alerts),
        *map(_html, parts),
    ]
    if run:
        config = yaml.safe_dump(run["config"], sort_keys=False, allow_unicode=True, default_flow_style=None)
        page.append(_html(Part("What made the last run", _software(run))))
        page.append(f"<details><summary>Its whole config</summary><pre>{html.escape(config)}</pre></details>")
    return "\n".join([_STYLE, "<div id=summary>", *page, "</div>"])


class WithFirstPage(dict[str, Any]):
    """The config is all that the report's template sees of a workflow, so the page rides on it."""

    first_page: Callable[[], str]

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # jobs get the config alone


def _depth(fit: Mapping[str, Any]) -> str:
    """Of a stored fit: the robust depth where there is one, since that does not assume the model."""
    if "groups" in fit:
        return f"a study of {len(fit['groups'])} groups"
    warnings = f"; warnings: {', '.join(fit['warnings'])}" if fit.get("warnings") else ""
    if "mean_depth" in fit:
        low, high = fit["mean_depth_interval"]
        return f"mean depth {fit['mean_depth']:.3g} (95%: {low:.3g} to {high:.3g}){warnings}"
    kind, best = ("robust depth", fit["robust"]) if fit.get("robust") else ("depth", fit)
    depths = best.get("L_set") or []
    ends = " to ".join(map(str, sorted({*depths[:1], *depths[-1:]})))
    return f"{kind} {best['L']}" + (f" (95%: {ends})" if ends else "") + warnings


def _software(record: Mapping[str, Any]) -> list[str]:
    commit = f", commit {record['commit']}" if record.get("commit") else ""
    libraries = {"Python": record["python"]} | record["libraries"]
    config = record.get("config", {})
    return [
        ", ".join(f"{key}: {config[key]}" for key in ("seed", "walkers", "replicates") if key in config),
        f"treefpt {record['treefpt_version']}{commit}",
        ", ".join(f"{name} {version}" for name, version in libraries.items() if version),
    ]


def _differences(old: Mapping[str, Any], new: Mapping[str, Any], above: str = "") -> list[str]:
    found = []
    for key in {**old, **new}:
        if isinstance(old.get(key), Mapping) and isinstance(new.get(key), Mapping):
            found += _differences(old[key], new[key], f"{above}{key}.")
        elif old.get(key) != new.get(key):
            found.append(f"{above}{key}")
    return found


def _few(names: Sequence[str]) -> str:
    return ", ".join(names[:_SHOWN]) + (f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else "")


def _html(part: Part) -> str:
    items = "".join(f"<li>{html.escape(remark)}\n" for remark in part.remarks)
    rows = "".join(
        "<tr>" + "".join(f"<{'td' if i else 'th'}>{html.escape(cell)}" for cell in row) + "\n"
        for i, row in enumerate(part.table)
    )
    return f"<h2>{html.escape(part.title)}</h2>" + (f"<table>{rows}</table>" if rows else f"<ul>{items}</ul>")


def _percent(some: int, of: int) -> str:
    """100% is kept for all."""
    return "100%" if some == of else f"{min(some / of, 0.999):.1%}"


def _wrapped(text: str, mark: str) -> str:
    indents = {"initial_indent": mark, "subsequent_indent": " " * len(mark)}
    return textwrap.fill(text, _WIDTH, break_long_words=False, break_on_hyphens=False, **indents)  # type: ignore[arg-type]
