"""Workbooks, Parquet files and DataFrames; and one table saved in many ways."""

import datetime
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from treefpt import read_times
from treefpt_lab.reader import summaries
from treefpt_lab.reader.account import account
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import read_files
from treefpt_lab.reader.typed import open_frame

NOON = datetime.datetime(2024, 5, 12, 12)


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def save(rng, path, walkers):
    """Chooses a spelling for times, outcomes and the file, and returns what to read with which options."""
    t, start, arrived = walkers
    kind = rng.choice(["text", "text", "xlsx", "parquet", "frame"])
    typed, options = kind != "text", {}
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", "|."])
    spans = [datetime.timedelta(seconds=seconds) for seconds in t.tolist()]
    spelling = rng.choice(["number", "clock", "since", "bound"])
    if spelling == "since":
        began = [NOON + datetime.timedelta(minutes=int(minutes)) for minutes in rng.integers(0, 9999, len(t))]
        columns = {"in": began, "out": [a + b for a, b in zip(began, spans, strict=True)]}
        options = {"since_column": "in", "time_column": "OUT"}
    else:
        cells = spans if spelling == "clock" else t.tolist()
        if spelling == "bound":
            cells = [str(time) if done else f">{time}" for time, done in zip(cells, arrived, strict=True)]
        columns = {rng.choice(["time", "Latency (s)", "FPT_s", "value"]): cells}
    if spelling != "bound":
        name, yes, no = rng.choice(["arrived yes no", "is_censored 0 1", "Observed TRUE FALSE"]).split()
        columns[name] = np.where(arrived, yes, no).tolist()
    columns |= {"Start": start.tolist(), "animal": [f"m{i % 3}" for i in range(len(t))]}
    columns = {str(name): columns[name] for name in rng.permutation(list(columns))}
    if kind in ("frame", "parquet"):
        frame = pd.DataFrame(columns).astype({"Start": rng.choice(["category", "string"])})
        frame.to_parquet(path)
        return frame if kind == "frame" else path, options
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    rows.insert(rng.integers(2, len(rows)), [[], ["# refocused"]][rng.integers(2)])
    rows = [["Run 3"], []][: rng.integers(3)] + rows
    if typed:
        return workbook(path, data=rows), options
    lines = (delimiter.join(f'"{cell}"'.replace(".", mark) for cell in row) for row in rows)
    text = rng.choice(["\n", "\r\n"]).join(lines)
    path.write_bytes(text.replace('"', rng.choice(['"', ""])).encode(rng.choice(["utf-8-sig", "utf-16"])))
    return path, options


@pytest.mark.parametrize("seed", range(60))
def test_one_table_saved_in_many_ways(seed, tmp_path):
    rng = np.random.default_rng(seed)
    size = 2500 if seed % 10 == 0 else 25  # longer than the rows that tell the roles
    t = (rng.gamma(2, 400, size) + 0.01).round(2)
    start, arrived = rng.choice(["leaf", "1"], size), rng.random(size) < 0.8
    source, options = save(rng, tmp_path / "table.xlsx", (t, start, arrived))
    for times, level in zip(read_times(source, **options), ["leaf", "1"], strict=True):
        assert times.t == pytest.approx(t[start == level], abs=1e-9)
        assert times.arrived.tolist() == arrived[start == level].tolist()
        assert times.origin["rows"]["used"] == size


@pytest.mark.parametrize(("cell", "cause"), [("#DIV/0!", "error #DIV/0!"), ("=A2+100", "no saved value")])
@pytest.mark.parametrize("below", [[], [[44]]])
def test_a_cell_without_a_value_is_not_empty(tmp_path, cell, cause, below):
    with pytest.raises(ValueError, match=rf"row 4 \(cell A4\): .*{cause}"):
        read_times(workbook(tmp_path / "a.xlsx", data=[["time"], [12], [15], [cell], *below]))


def test_merged_cells_and_formulas_that_sum_up(tmp_path):
    rows = [["animal", "time"], ["B1", 12], [None, 15], ["B2", 31], [None, "=AVERAGE(B$2:B4)"]]
    [times] = read_times(workbook(tmp_path / "a.xlsx", ["A2:A3"], data=rows), where="animal=B1")
    assert times.t.tolist() == [12, 15]
    assert times.origin["rows"] == {
        "used": 2,
        "filtered": 1,
        "skipped": {"a formula that sums up other rows": 1},
    }


def test_a_sum_under_a_short_column_takes_no_row_from_a_long_one(tmp_path):
    rows = [["a", "b"], [1.234, 2], [987, 3], [15.023, "=SUM(B2:B3)"], [640]]
    a, b = read_times(workbook(tmp_path / "a.xlsx", data=rows), time_column=["a", "b"])
    assert (a.t.tolist(), b.t.tolist()) == ([1.234, 987, 15.023, 640], [2, 3])


def open_document(path, *rows):
    """Cells are a text or a number, or a pair of that and further attributes; as LibreOffice writes them."""

    def cell(given):
        text, more = given if isinstance(given, tuple) else (given, "")
        if text is None:
            return f"<table:table-cell {more}/>"
        value = '"string"' if isinstance(text, str) else f'"float" office:value="{text}"'
        start = f"table:table-cell office:value-type={value} {more}"
        return f"<{start}><text:p>{text}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    body = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    margin = cell((None, 'table:number-columns-repeated="2"'))
    body += "".join(f"<table:table-row>{margin}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="a">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document {spaces}>{table}</office:document>")
    return path


def test_merged_cells_and_formulas_in_an_open_document(tmp_path):
    merged, longest = ("B1", 'table:number-rows-spanned="2"'), (31, 'table:formula="of:=MAX([.D4:.D7])"')
    rows = ["animal", "time"], [merged, 12], [None, 15], ["B2", 31], [None, 7], [None, longest]
    path = open_document(tmp_path / "a.ods", *rows)
    assert read_times(path, where="animal=B1")[0].t.tolist() == [12, 15]
    assert read_times(path)[0].t.tolist() == [12, 15, 31, 7]


@pytest.mark.parametrize(
    ("text", "more", "cause"),
    [
        ("#DIV/0!", 'office:string-value=""', "error #DIV/0!"),
        ("Err:502", 'office:string-value="" calcext:value-type="error"', "holds the error"),
        (None, "", "no saved value"),
    ],
)
def test_a_last_cell_without_a_value_in_an_open_document(tmp_path, text, more, cause):
    path = open_document(tmp_path / "a.ods", ["time"], [12], [(text, f'table:formula="of:=1/0" {more}')])
    with pytest.raises(ValueError, match=f"cell C5.*{cause}"):
        read_times(path)


@pytest.mark.parametrize("statistic", [np.max, np.median, np.std])
def test_a_workbook_that_hides_its_formulas_is_refused_if_it_ends_in_a_statistic(statistic):
    def ends(values):
        table = open_frame(pd.DataFrame({"time": values}), "a.xls")
        table.kind = ".xls"
        return summaries.ends(table, table.columns[0])

    t = np.random.default_rng(0).gamma(2, 30, 20).round(2)
    assert ends(t) == (20, 20)
    with pytest.raises(ValueError, match=r"row 21: .*\.xlsx"):
        ends([*t, statistic(t)])


def test_sheets(tmp_path):
    data = [["secs"], *([t] for t in (12.5, 3.25, 7.75, 101.5, 44.25))]
    path = workbook(tmp_path / "a.xlsx", data=data, settings=[["time", "temp"], [1, 37], [2, 37]])
    with pytest.raises(ValueError, match=r"--sheet.*'data', 'settings'"):
        read_times(path)
    assert read_times(path, time_column="secs")[0].origin["sheet"] == "data"
    both = read_times([path, path], sheet=["DATA", 2], start=["leaf", 1])
    assert [(times.n, times.start) for times in both] == [(5, None), (2, 1)]
    with pytest.raises(ValueError, match="no sheet is named 'x'"):
        read_times(path, sheet="x")


def test_excel_times(tmp_path):
    cells = [datetime.time(0, 1, 12), datetime.timedelta(hours=26), datetime.datetime(1900, 1, 1, 3)]
    [times] = read_times(workbook(tmp_path / "a.xlsx", data=[["time"], *([cell] for cell in cells)]))
    assert times.t.tolist() == [72, 26 * 3600, 27 * 3600]


def test_dataframes():
    frame = pd.DataFrame(
        {
            "cell": pd.Categorical([1.5, 1.5, 2, None]),
            "t": pd.array([3, 4, None, None], "Int64"),
            "event": pd.array([True, False, True, None], "boolean"),
            "track": [[1, 2], [3], [], None],
        }
    )
    [times] = read_times(frame.set_index("cell"), where={"cell": 1.5}, dt="1/30")
    assert (times.t.tolist(), times.n_censored, times.dt) == ([3, 4], 1, 1 / 30)
    with pytest.raises(ValueError, match="DataFrame, row 3: the time is missing"):
        read_times(frame)
    with pytest.raises(ValueError, match="row 1: the time is a list"):
        read_times(frame, time_column="track")
    assert read_times(pd.DataFrame({"time": [1.5, ">60", 7]}))[0].n_censored == 1
    assert read_times(pd.DataFrame({"time": [1.234, 987]}))[0].t.tolist() == [1.234, 987]
    with pytest.raises(ValueError, match="ambiguous"):
        read_times(pd.DataFrame({"time": ["1.234", "987"]}))
    with pytest.raises(ValueError, match="different units"):
        read_times(pd.DataFrame({"in": [1, 2], "time": pd.to_timedelta([5, 9], "s")}), since_column="in")


def test_files_of_three_kinds_in_one_fit(tmp_path):
    table = pa.table({"time": pa.array([1500, 250], pa.duration("ms")), "start": [None, 1], "id": ["a", "a"]})
    pq.write_table(table, tmp_path / "a.parquet")
    (tmp_path / "b.csv").write_text("time,id\n1.5,a\n>2,a\n3,b\n")
    workbook(tmp_path / "c.xlsx", data=[["time", "id"], [4, "a"]])
    data = read_times(sorted(tmp_path.iterdir()), where="id=a")
    assert [times.t.tolist() for times in data] == [[1.5], [0.25], [1.5, 2], [4]]


def test_histograms_of_different_points_are_not_pooled(tmp_path):
    row = {"L": 5, "p": 0.6, "q": 0.5, "s": None, "replicate": 0, "experiment": "leaves", "start": None}
    row |= {"count": 3, "arrived": True}
    points = {"plain": {"t": 5}, "memory": {"t": 7, "memory": 0.4}, "deep": {"t": 9, "L": 9}}
    for name, more in points.items():
        pq.write_table(pa.Table.from_pylist([row | more]), tmp_path / name)
    with pytest.raises(ValueError, match=r"several points.* for memory$"):
        read_times(tmp_path.iterdir(), where="L=5")
    for memory, t in (0, 5), (0.4, 7):
        options = {"files": list(tmp_path.iterdir()), "where": {"L": 5, "memory": memory}}
        reading = read_files(FileOptions(options))
        assert [times.t.tolist() for times in reading.times] == [[t]]
        assert len(account(reading.source)) == len(reading.source) == 1


def test_the_index_of_a_frame_is_not_ignored():
    frame = pd.DataFrame({"time": [4.0, 9.5, 2.0]})
    assert read_times(pd.concat([frame, frame.agg(["mean", "std"])]))[0].t.tolist() == [4, 9.5, 2]
    with pytest.raises(ValueError, match="--signal-column"):
        read_times(pd.DataFrame({"y": [0.1, 0.9, 0.5, 0.2]}, index=[0.5, 1, 1.5, 2]))


def test_a_whole_day_in_a_cell_of_hours_and_minutes(tmp_path):
    book = openpyxl.Workbook()
    for row, days in enumerate([0.5, 1, 1.25, 58.5, 70.5, 400], 1):
        book.active.cell(row, 1, days).number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    assert read_times(tmp_path / "a.xlsx")[0].t.tolist() == [43200, 86400, 108000, 5054400, 6091200, 34560000]


def rewritten(path, changes):
    """A copy of a workbook with these replacements in all its parts."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_stem("copy"), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes.items():
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return path.with_stem("copy")


def test_formulas_stored_as_zero_were_not_computed(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[["time", "censored"], [4, "=0+0"], [60, "=0+0"]])
    zeros = {"<v ?/>|<v></v>": "<v>0</v>"}
    with pytest.raises(ValueError, match=r"cell B2.*no saved value"):
        read_times(rewritten(path, zeros))
    assert read_times(rewritten(path, zeros | {'fullCalcOnLoad="1"': ""}))[0].n_censored == 0
    assert read_times(rewritten(path, zeros | {'(r="B3".*?<v>)0': r"\g<1>1"}))[0].n_censored == 1


def test_strict_xml_beside_a_chart_sheet(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", data=[["time"], [4], [2.5]]))
    book.create_chartsheet("chart", 0)
    book.save(tmp_path / "a.xlsx")
    strict = {r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006": r"purl.oclc.org/ooxml/\1"}
    assert read_times(rewritten(tmp_path / "a.xlsx", strict))[0].t.tolist() == [4, 2.5]


def test_an_empty_row_does_not_end_a_merged_label(tmp_path):
    rows = [["animal", "time"], ["B1", 12], [], [None, 15], ["B2", 31]]
    [times] = read_times(workbook(tmp_path / "a.xlsx", ["A2:A4"], data=rows), where="animal=B1")
    assert times.t.tolist() == [12, 15]


@pytest.mark.parametrize(("name", "cause"), [("error", "error #N/A"), ("formula", "no saved value")])
def test_a_cell_without_a_value_in_an_old_workbook(name, cause):
    """Each sheet has the heading time, and then 12, that cell and 7."""
    path = Path(__file__).with_name("faults.xls")
    with pytest.raises(ValueError, match=rf"cell A3.*{cause}"):
        read_times(path, sheet=name)
    assert read_times(path, sheet="sound")[0].t.tolist() == [12, 15, 7]
