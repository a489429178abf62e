"""A file as people save it reads as the clean one does, or is refused with its row and the cause."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from treefpt import read_times
from treefpt_lab.reader.options import DOUBTS

ROWS = [
    (1.5, "leaf", True),
    (0.25, "1", True),
    (12.0, "leaf", False),
    (1234.5, "leaf", True),
    (3.0, "1", False),
]
CLEAN = {None: [(1.5, True), (12.0, False), (1234.5, True)], 1: [(0.25, True), (3.0, False)]}


def content(data):
    return {times.start: list(zip(times.t.tolist(), times.arrived.tolist(), strict=True)) for times in data}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("a folder") / "times.csv"

    def write_and_read(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_times(path, **options)

    return write_and_read


@given(
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    time=st.sampled_from(["time", "T", "Time (s)", "FPT [µs]", "duration_ms"]),
    flag=st.sampled_from(
        ["arrived yes no", "Observed TRUE FALSE", "event 1 0", "CENSORED n y", "censored 0.0 1.0"]
    ),
    above=st.lists(
        st.sampled_from(["", "Run 3, 12 May 2024", "# the time, in s", '# 5" dish', "fps,30"]), max_size=3
    ),
    between=st.sampled_from([None, "", "# refocused", "  "]),
    order=st.permutations(range(4)),
    quote=st.booleans(),
    repeats=st.sampled_from([1, 1, 1, 500]),
)
def test_any_spelling(read, dialect, encoding, newline, time, flag, above, between, order, quote, repeats):
    (delimiter, point), (name, yes, no) = dialect, flag.split()
    table = [[time, "Start", name, "id"]]
    table += [
        [str(t).replace(".", point), start, yes if arrived else no, "7"] for t, start, arrived in ROWS
    ] * repeats
    lines = [delimiter.join(f'"{row[i]}"' if quote else row[i] for i in order) for row in table]
    lines[3:3] = [] if between is None else [between]
    found = content(read(newline.join(above + lines) + newline, encoding))
    assert found == {start: rows * repeats for start, rows in CLEAN.items()}


@given(
    st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=30),
    st.sampled_from(["", "time\n", "seconds\n", "# t\n"]),
)
def test_a_single_column_keeps_every_digit(read, t, header):
    assert read(header + "\n".join(map(repr, t)), accept=list(DOUBTS))[0].t.tolist() == t


NOISE = st.text(alphabet="0123456789,;. #time-e", max_size=12)


@given(st.lists(NOISE.map("# {}".format), max_size=3), st.one_of(st.just(""), NOISE))
def test_noise_changes_no_other_row_or_is_refused_by_its_own(read, comments, noise):
    text = "\n".join(["time,count", "1.5,2", "7.25,3", "4.5,1", *dict.fromkeys(comments), noise])
    try:
        [times] = read(text)
    except ValueError as error:
        assert noise and f"times.csv, row {text.count(chr(10)) + 1}:" in str(error)
    else:
        assert (times.t[:3].tolist(), times.count[:3].tolist()) == ([1.5, 7.25, 4.5], [2, 3, 1])
        assert len(times.t) <= 3 + bool(noise)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Time (s)\n1,5\n2,25\n", [1.5, 2.25]),
        ("Zeit\n1,5\n2,25\n", [1.5, 2.25]),
        ("arrival time\n1.5\n2\n", [1.5, 2]),
        ("sep=;\ntime;note\n1.234,5;a\n2,5;b\n", [1234.5, 2.5]),
        ('time,note\n"1,234.5","two\nlines"\n2.5\n', [1234.5, 2.5]),
        ("time;note\n1 234,5;\n;\n2;x\n", [1234.5, 2]),
        ("# time count\n  1.5   1\n 12.0   1  # late\n", [1.5, 12]),
        ("time,cell\n(s),\n1.5,a\n2,b\n", [1.5, 2]),
        ("cell,seconds\na,1.5\nb,2\n", [1.5, 2]),
        ("#,time\n1,1.5\n2,2\n", [1.5, 2]),
        (",time,\n,1.5,\n,2,\n\x1a", [1.5, 2]),
    ],
)
def test_layouts(read, text, expected):
    assert read(text)[0].t.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time\n", "no rows"),
        ("a,b,c\n1,2,x\n", "numeric ones are 'a', 'b'"),
        ("1,5\n2,7\n", "--time-column"),
        ("time,duration\n1,2\n", "any of 'time', 'duration'"),
        ("title\n\ntime\n1\n0\n", "row 5: the time must be positive"),
        ("time\n1\n-2.5\n", "row 3: the time must be positive"),
        ("time\n1\ninf\n", "row 3: the time must be positive and finite"),
        ("time,id\n1,a\n,b\n", "row 3: the time is missing"),
        ("time,id\n,a\n1,b\n", "row 2: the time is missing"),
        ("time\n1\nNaN\n", "row 3: the time is missing"),
        ("time\n1\n#N/A\n", "row 3: the time is missing"),
        ("NA\n1\n2\n", "row 1: the time is missing"),
        ("time\n1\ntimeout\n", "row 3: the time 'timeout' is not a number; write >60"),
        ("time\n1\n0:01:12\n", "row 3: .* not written like"),
        ("time,event\n1,1\n2,2\n", "row 2: .*--label 1=arrived --label 2=censored"),
        ("time,arrived\n1,1\n2,\n", "row 3: 'arrived' must be"),
        ("time,arrived,censored\n1,1,0\n2,1,1\n", "row 3: .*disagree"),
        ("time,count\n1,1\n2,1.5\n", "row 3: count must be a whole number"),
        ("time,start\n1,leaf\n2,0\n", "row 3: 'start' must be"),
        ("time,start\n1,leaf\n2,\n", "row 3: 'start' must be"),
        ('time,id\n"1,234",a\n987,b\n', "row 2: .*thousands"),
        ("time;id\n1.234;a\n987;b\n", "row 2: .*thousands"),
        ("time;id\n1,5;a\n2.25;b\n", "row [23]: .*decimal mark"),
        ("time,arrived\n1,5,1\n", "row 2: more cells"),
        ('time,note\n1,"5 inch\n2,b\n3,c\n', "row 2: .*quotation"),
        ('time,id\n1,a\n# dish,"5\n2,b\n3,c\n', "row 3: .*quotation"),
        ('time,id\n1,a\n# a,b,c,d,"5\n2,b\n3,c\n', "quotation"),
        ("arrival time start\n4.5 leaf\n2 leaf\n", "headings of several words"),
        ("4.5,2.25,7.5,1.5\n", "one row; give each walker a row"),
        ("time\n" + "1\n" * 700_000 + "\nx\n", "row 700003: "),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_refusals_name_the_file_and_the_row(read, text, message):
    with pytest.raises(ValueError, match=rf"times\.csv.*{message}"):
        read(text)


def test_excel_and_parquet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("cells")
    for row in [
        ["Run 3"],
        [],
        ["Time (s)", "start", "arrived"],
        *([t, 1 if s == "1" else s, a] for t, s, a in ROWS),
    ]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    pd.DataFrame(ROWS, columns=["t", "start", "event"]).astype({"start": "category"}).to_parquet(
        tmp_path / "b.pq"
    )
    for name in "a.xlsx", "b.pq":
        assert content(read_times(tmp_path / name)) == CLEAN
    assert read_times(tmp_path / "a.xlsx")[0].place(1).endswith("row 6")
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="several sheets"):
        read_times(tmp_path / "a.xlsx")
    (tmp_path / "b.pq").write_bytes((tmp_path / "b.pq").read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"b\.pq.*damaged"):
        read_times(tmp_path / "b.pq")


def test_options(read):
    text = "animal,dose,secs,E,from\nB1,0.0625,1,1,leaf\nB2,0.0625,-1,1,1\nb1,0.5,3,0,1\n"
    named = {"time_column": "SECS", "arrived_column": "E", "start_column": "from"}
    assert content(read(text, where={"animal": "B1"}, **named)) == {None: [(1, True)], 1: [(3, False)]}
    assert content(read(text, where=["animal=B1", "dose=1/16"], **named)) == {None: [(1, True)]}
    [times] = read("3\n4\n", start=2, dt="1/2")
    assert (times.start, times.dt) == (2, 0.5)
    for options, message in (
        ({"where": "animal=C"}, "no row has"),
        ({"where": "x=1"}, "no column is named 'x'"),
    ):
        with pytest.raises(ValueError, match=message):
            read(text, **options, **named)
    with pytest.raises(ValueError, match=r"row 2: .*--start"):
        read("time,start\n1,leaf\n", start=1)


def test_counts_read_as_the_expanded_list_does(read):
    t = np.random.default_rng(0).negative_binomial(3, 0.1, 500) + 4
    counted = "time,count\n" + "".join(
        f"{a},{b}\n" for a, b in zip(*np.unique(t, return_counts=True), strict=True)
    )
    a, b = (read(text)[0] for text in (counted, "\n".join(map(str, t))))
    assert np.array_equal(a.arrivals, b.arrivals) and a.whole and b.whole


def test_files_in_different_units_are_refused(tmp_path):
    (tmp_path / "a").write_text("time (s)\n1\n")
    (tmp_path / "b").write_text("time_ms\n1\n")
    with pytest.raises(ValueError, match="in ms, but"):
        read_times([tmp_path / "a", tmp_path / "b"])


def test_the_limit_of_rows(read, monkeypatch):
    monkeypatch.setattr("treefpt_lab.reader.table.MAX_ROWS", 100)
    with pytest.raises(ValueError, match="limit of 100 rows"):
        read("1\n" * 2000)
