"""No row is dropped in silence, and no column is ignored that could change the answer."""

import json
import re

import numpy as np
import pytest

from treefpt import Signal, read_times
from treefpt_lab.reader.account import account
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import read_groups

WALKERS = "id,time / a,12 / b,3 / c,31"
OUTCOME = {"arrived", "censored"}  # a name does not say which way a flag runs, so both are offered


def table(header, *columns):
    return " / ".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def warnings(found):
    return {code for entry in found.source for code in entry["warnings"]}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Time, s / 12,5 / 3,25 / 7", {}, [12.5, 3.25, 7]),
        ("Latency, s / 12.5 / 3", {}, [12.5, 3]),
        ("Время, с / 12,5 / 3,25", {}, [12.5, 3.25]),
        ("time, animal / 12,5 / 3,25", {}, [12, 3]),
        ("time, weight / 12, 25 / 3, 21", {}, [12, 3]),
        ("time;id / 1.234;a / 2.500;b", {}, [1.234, 2.5]),
        ("time;id / 1,234;a / 9;b", {}, [1.234, 9]),
        ("label,time / #1,12.5 / #2,3 / #6,20", {}, [12.5, 3, 20]),
        ("Escape latencies, / animal,secs / a,4 / b,2", {}, [4, 2]),
        ("date,secs / 2024-05-12,4 / 2024-05-13,2", {}, [4, 2]),
        ("Date,2024-05-12 /  / note,Zeit / ,4.9 / ok,3.5", {}, [4.9, 3.5]),
        ("Date,2024-05-12 / count,secs / 2,4.9 / 1,3.5", {}, [4.9, 3.5]),
        ("cell,value / ,s / a,4.9 / b,3.5", {}, [4.9, 3.5]),
        ("start,end,duration / 1.5,3.5,2 / 4.5,9.5,5", {}, [2, 5]),
        ("time,start_x,min_speed,error_count / 4,0.3,0.1,1 / 2,0.7,0.2,3", {}, [4, 2]),
        ("id,x / 1,2.5 / 2,7 / 3,1", {}, [2.5, 7, 1]),
        ("n,time / 1,2.5 / 2,7 / 3,1", {}, [2.5, 7, 1]),
        ("time,sex,treated,cell_id / 4,0,yes,1 / 2,1,no,0", {}, [4, 2]),
        ("time,ok / 4,0 / 2,1", {"ignore_column": "ok"}, [4, 2]),
        ("rat,time / Max,4 / Max,2", {}, [4, 2]),
        ("nerve,time / ulnar,3 / median,4 / median,2", {}, [3, 4, 2]),
        ("time / 0:01:12 / 1:02:03.5 / 1 day, 0:00:01", {}, [72, 3723.5, 86401]),
        ("time / 01:12.5 / 75:00", {}, [72.5, 4500]),
        ("time (h:mm) / 1:30", {}, [5400]),
        ("1 5 / 2.5 7", {"time_column": 2}, [5, 7]),
        ("a,b / 1,2 / 4,3 / 9,", {"time_column": "b"}, [2, 3]),
        ("a,b / 1,2 / NA,3 / NA,9", {"time_column": "a"}, [1]),
        ("a b / 1 2 / 4 3 / 9", {"time_column": "b"}, [2, 3]),
        ("start,end / 10.1,10.3 / 0,7", {"since_column": "start"}, [0.2, 7]),
        ("in,out / 2024-05-12 23:59:50,2024-05-13T00:00:02.3", {"since_column": 1}, [12.3]),
        ("in,out / 2024-03-31T01:59+01:00,2024-03-31T03:01+02:00", {"since_column": 1}, [120]),
        ("in,out / 31/03/2024 01:59 +01,31/03/2024 03:01 +0200", {"since_column": 1}, [120]),
        ("in,out / 12 May 2024 10:00 UTC,12 May 2024 05:35 -04:30", {"since_column": 1}, [300]),
        ("in,out / 12/05/2024 23:01,13/05/2024 00:02", {"since_column": 1}, [3660]),
        ("in,out / 5/6/24 11:59 AM,5/6/24 12:01 PM", {"since_column": 1}, [120]),
        ("in;out / 01.02.2024 10:00;02.02.2024 10:00", {"since_column": 1}, [86400]),
        ("animal,time / 1.1,3 / 1.10,4", {"where": "animal=1.10"}, [4]),
        ("animal,time / 010,3 / 10,4 / 8,5", {"where": {"animal": "010"}}, [3]),
        ("rat,time / Bob,4 / Max,5", {"where": "rat=Max"}, [5]),
        ("id time (s) / 1 4.5 / 2 2", {}, [4.5, 2]),
        ("time,correct,chegou / 6,yes,sim / 9,no,não", {}, [6, 9]),
        ("exit time / 1 4.5 / 2 2", {}, [4.5, 2]),
        ("time,T (°C),RT (C) / 4,21,20 / 2,22,20", {}, [4, 2]),
        ("time of day,latency,mass / 10:00,2,21.5 / 11:30,4,23", {}, [2, 4]),
        ("time,state,cage,light level / 4,fed,0,2 / 2,starved,1,3", {}, [4, 2]),
        ("trial,time,note / 1,4, / 2,2, / 3,9, / 4,7,max speed", {}, [4, 2, 9, 7]),
        ("event,time / 1,4 / 2,2 / 3,9", {}, [4, 2, 9]),
        (",x / 7,4 / 0,2 / 3,9", {}, [4, 2, 9]),
        ("time,id / 1,7 / 2,3 / 3,9 / 4,1", {}, [1, 2, 3, 4]),
        ("a,a_lost,b,b_lost / 1,0,2,0 / 4,1,,", {"time_column": "b", "censored_column": "b_lost"}, [2]),
        ("in,out / 12-May-2024 10:00:00,12 May 2024 10:05", {"since_column": 1}, [300]),
        ("in,out / 0,0:01:00 / 0,0:02:00", {"since_column": 1}, [60, 120]),
        ("dose,time / 0.50,3 / 1,4", {"where": "dose=1/2"}, [3]),
    ],
)
def test_times(reading, text, options, expected):
    assert reading(text, **options).times[0].t.tolist() == expected


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,latency / A,>60 / B,≥ 60 / C,12.5", {}),
        ("id,x / A,>60 / B,60+ / C,12.5", {}),
        ("time,is_censored / 60,1 / 60,1 / 12.5,0", {}),
        ("time,EventObserved / 60,no / 60,no / 12.5,yes", {}),
        ("time,lost / 60,1 / 60,1 / 12.5,0", {"censored_column": "lost"}),
        ("time,fate / 60,timeout / 60,censored / 12.5,arrived", {"censored_column": "fate"}),
        ("time,note / 60,timeout / 60,timeout / 12.5,", {"censored_column": "note"}),
        ("time,censored / 60,x / 60,x / 12.5,", {}),
        ("time,censored (0=censored) / 60,0 / 60,0 / 12.5,1", {}),
        ("time,event (0=arrived) / 60,1 / 60,1 / 12.5,0", {}),
        ("time,note / 60,did not arrive / 60,timed out (60 s) / 12.5,", {"censored_column": "note"}),
        ("from,to / 60, / 60,inf / 12.5,12.5", {"lower_column": "from"}),
    ],
)
def test_walkers_that_had_not_arrived(reading, text, options):
    [times] = reading(text, **options).times
    assert (times.t.tolist(), times.arrived.tolist()) == ([60, 60, 12.5], [False, False, True])


def test_n_that_numbers_the_rows_is_no_count(reading):
    assert reading(table("time,n", np.arange(12, 0, -1) ** 2, range(1, 13))).times[0].n == 12


def test_intervals(reading):
    [times] = reading("a,b / 0,5 / 2,7 / ,3", lower_column="a").times
    assert (times.lower.tolist(), times.t.tolist()) == ([0, 2, 0], [5, 7, 3])
    assert reading("time / <5 / 7").times[0].lower.tolist() == [0, 7]


@pytest.mark.parametrize(
    "name", ["n", "N", "quantity", "Frequency", "n_walkers", "Number of events", "n_mice"]
)
def test_counts(reading, name):
    assert reading(f"time,{name} / 1,4 / 2,7 / 5,1").times[0].n == 12


@pytest.mark.parametrize(
    ("text", "why", "rows"),
    [
        *(
            (f"{WALKERS} / {word},15.4", "summary", "5")
            for word in ("Mean (s)", "Max", "N", "SEM", "Total time", "Mean (n=3)", "Durchschnitt")
        ),
        (f"{WALKERS} /  / Average:,15.3 / Std. Dev.,14 / Spread,28", "summary", "6, 7, 8"),
        ("id,time / a,12 / b,3 / A total,15 / c,31 / B total,31", "summary", "4, 6"),
        ("time,id / 12,a / 3,b / 31,c / 46,sum", "summary", "5"),
        (f"{WALKERS} / # 6,20.1", "comment", "5"),
        (f"Run 3 / {WALKERS}", "above the table", "1"),
    ],
)
def test_skipped_rows_are_named(reading, text, why, rows):
    found = reading(text)
    assert found.times[0].t.tolist() == [12, 3, 31]
    assert re.search(rf"3 used; \d skipped \(.*{why}.*: row {rows}\)", account(found.source)[1])


@pytest.mark.parametrize(("last", "used"), [("142", 6), (" / 23.67", 6), (" / 22.5", 7), ("141", 7)])
def test_a_summary_without_a_label(reading, last, used):
    assert reading(f"time / 12 / 15 / 22 / 31 / 44 / 18 / {last}").times[0].n == used


@pytest.mark.parametrize(
    ("last", "used"), [("Keskiarvo,23.67 / Hajonta,11", 6), (",23.7", 6), ("m7,142", 7), ("control,30", 7)]
)
def test_ids_tell_a_summary_from_a_walker(reading, last, used):
    walkers = table("id,time", [f"m{i}" for i in range(1, 7)], [12, 15, 22, 31, 44, 18])
    assert reading(f"{walkers} / {last}").times[0].n == used


def test_a_round_time_near_the_mean_is_chance(reading):
    t = np.random.default_rng(1).gamma(3, 1, 300).round(4) + 1.7e9
    assert reading(table("time", t), time_column=1, accept="timestamps").times[0].n == 300


def test_among_few_walkers_a_sum_is_chance(reading):
    assert reading("time / 3 / 9 / 4 / 2 / 8 / 26").times[0].n == 6


AXIS = np.arange(1, 41)
PEAK = (AXIS**2 * np.exp(-AXIS / 4)).round(3)
WAITS = np.random.default_rng(0).gamma(3, 5, 40).round(3)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (table("frame,F", AXIS, PEAK), "signal"),
        (table(",Mean", AXIS, PEAK), "signal"),
        (table("day,emerged", AXIS, PEAK // 1 + 1), "count"),
        (table("day,survival", AXIS, np.exp(-AXIS / 9)), "signal"),
        (table("day,count,temperature", AXIS, PEAK // 1, WAITS), "time"),
        (table("time,counts", AXIS, PEAK), "signal"),
        (table("time,od", WAITS.cumsum(), PEAK), "signal"),
        (table("time,cells", [1, 2, 5, 10, 20, 30, 60], [1, 4, 9, 20, 12, 5, 1]), "count"),
        (table("entry time,exit time", WAITS[::-1], WAITS[::-1] + WAITS), "since"),
        (table("release time,escape time", WAITS[::-1], WAITS[::-1] + WAITS), "since"),
    ],
    ids=lambda value: value[:20],
)
def test_no_list_of_walkers(reading, text, flag):
    with pytest.raises(ValueError, match=f"--{flag}-column"):
        reading(text)


def test_a_header_of_doses(reading):
    assert reading(table("10,20", WAITS, WAITS + 1), time_column="10").times[0].t.tolist() == WAITS.tolist()
    assert len(reading(table("0,3", AXIS / 7, PEAK), time_column=1, signal_column=2).times[0].t) == 41


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        *(
            (f"time;id / 12,5;A / {error};F", {}, f"row 3: .*{error}")
            for error in ("#NV", "#WERT!", "#SPILL!", "#n/a", "#Num!")
        ),
        ("id,time / A,1 / #REF!,2", {"where": "id=A"}, "row 3: .*#REF!"),
        ("id,x / A,timeout / B,12 / C,4", {}, "row 2: .*'timeout'"),
        ("id,Time, s / A,12,5 / B,3,25", {}, "both the delimiter and the decimal mark"),
        ("time / 1.234 / 987 / 15.023 / 2.500 / 640", {}, "row 2: .*ambiguous"),
        ("time\tcount / 1.5\t1.000 / 2\t250", {}, "row 2: the count is ambiguous"),
        ("time\tcount / 1\t1.000 / 2\t2.000", {}, "row 2: the count is ambiguous"),
        ("a,b / 1,2 / 4, / 9,3", {"time_column": "b"}, "row 3: the time is missing"),
        ("a,b / 1,2 / 4,#N/A", {"time_column": "b"}, "row 3: the time is missing"),
        ("a b / 1 2 /   3", {"time_column": "a"}, "row 3: spaces do not show"),
        ("id,time / A,1 / ,2 / B,3 / ,4", {"where": "id=A"}, "row 3: .*merged"),
        ("time,arrived / >60,1", {}, "row 2: .*had not arrived"),
        ("time,is_censored / 6,1", {"arrived_column": 2}, "opposite"),
        ("a,b / 5,3", {"lower_column": "a"}, "row 2: the lower bound"),
        ("a,b / 5,7 / ,9", {"since_column": "a"}, "row 3: .*setting out is missing"),
        ("a,b / 23:59:00,0:01:00", {"since_column": "a"}, "row 2: .*midnight"),
        ("a,b / 5,2024-05-12", {"since_column": "a"}, "row 2: .*not written like"),
        ("a,b / 01/02/2024,03/02/2024", {"since_column": "a"}, "row 2: .*day or the month"),
        ("end / 2024-05-12 10:00", {"time_column": "end"}, "row 2: .*--since-column"),
        ("start,end,duration / 1,3,2 / 4,9,5", {}, "--since-column"),
        ("a (min),b (s) / 1,300", {"since_column": 1}, "different units"),
        ("time / 1.5 / 2024-05-12 / 4", {}, "row 3: .*not written like"),
        ("t,y,k / 1,2,3", {"signal_column": "y", "count_column": "k"}, "does not go with"),
        ("a,b / 1,2", {"time_column": "a", "count_column": 1}, "two purposes"),
        ("time / 4 / >60 s", {}, "row 3: .*same unit"),
        ("a,b / 1,2 / 3,x", {"time_column": ["a", "b"]}, "row 3: .*column 'b'"),
        ("time,count / 1,0 / 2,0", {}, "no walkers"),
        ("id,time / a,4 / rat,latency,x / c,9,1.5 / d,7,0.2", {}, "row 3: more cells"),
        ("Mice,room A,lights on / time / 1.5,a / 3.5,b", {}, "row 3: .*is a heading missing"),
        ("Mice,room A,lit,Ann / id,Zeit,, / a,2.5,7.1, / b,3.5,1.1,", {}, "ones are 'Zeit', 'column 3'"),
        ("time / 0 / 1", {}, "row 2: .*--dt"),
        ("time / 4", {"time_column": 2}, "no column is named '2'"),
        ("time / 4", {"sheet": "a"}, "for workbooks"),
    ],
)
def test_refusals(reading, text, options, message):
    with pytest.raises(ValueError, match=rf"times\.csv.*{message}"):
        reading(text, **options)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("T,E,group / 6,1,a / 9,0,b", OUTCOME),
        ("time,timed_out / 6,1 / 9,0", OUTCOME),
        ("time,not_reached / 6,1 / 9,0", OUTCOME),
        ("time,cens / 6,1 / 9,0", OUTCOME),
        ("time,cell_died / 6,yes / 9,no", OUTCOME),
        ("time,success / 6,1 / 9,0", OUTCOME),
        ("time,reached / 6,1 / 9,0 / 3,NA", OUTCOME),
        ("time,reached / 6,1 / 9,2", OUTCOME),
        ("time,timeout / 6,* / 9,", OUTCOME),
        ("time,note / 6,fine / 9,never reached the exit", OUTCOME),
        ("time,status / 6,1 / 9,2", OUTCOME),
        ("time,note / 6, / 9,timeout", OUTCOME),
        (table("time,fate", [3.5] * 3000, [1] * 2999 + [0]), OUTCOME),
        ("time,CNSR / 6,0 / 9,1 / 4,3", OUTCOME),
        ("time,vital_status / 6,Dead / 9,Alive", OUTCOME),
        ("time,Release site / 6,distal / 9,proximal", {"start"}),
        ("time,intensity / 0.5,0.9 / 1,1.7 / 1.5,2.4 / 2,3", {"signal"}),
        ("time,cell 1 / 0.5,0.9 / 1,1.7 / 1.5,2.4 / 2,3", {"signal"}),
        ("time,signal / 0.1,0.9 / 1,1.7 / 1.2,2.4 / 5,3 / 9,1", {"signal"}),
        ("time,mice / 5,3 / 10,9 / 15,4 / 20,1", {"count", "signal"}),
        ("time,weight / 5,3 / 1,1", {"count"}),
        ("time,released_at / 6,leaf / 9,1", {"start"}),
        ("time,start_level / 6,1 / 9,1", {"start"}),
        ("start_time,time / 1.5,6 / 7,9", {"since"}),
        ("start_frame,time / 100,600 / 700,900", {"since"}),
        ("lower,time / 1,6 / 7,9", {"lower"}),
        ("time,exclude / 6,0 / 9,1", set()),
        ("time,unit / 6,s / 9,min", set()),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value)[:30],
)
def test_a_spare_column_that_matters_stops_the_reading(reading, text, flags):
    with pytest.raises(ValueError, match="could change the answer") as error:
        reading(text)
    assert set(re.findall(r"--(\w+)-column", str(error.value))) == flags | {"ignore"}
    assert reading(text, ignore_column=str(error.value).split()[-1]).times


@pytest.mark.parametrize(
    "text",
    [
        "Time,Lifetime / 1700000000,3.2 / 1700000050,1.2",
        "Time,Lifetime / 10,3.2 / 50,1.2",
        "time,x / 45424.41,3.2 / 45424.43,1.2",
        "time,x / 2024-05-12 10:00,3.2",
        "time / 9:00:00 / 9:20:10 / 10:15:00 / 11:00:30 / 14:00:00",
    ],
)
def test_timestamps_are_not_taken_for_durations(reading, text):
    with pytest.raises(ValueError, match="--time-column"):
        reading(text)


@pytest.mark.parametrize(("width", "dt"), [(0.25, None), (0.25, "1/4"), (10, None), (1 / 30, None)])
def test_bin_centres_become_bins(reading, width, dt):
    edges, count = width * np.arange(1, 41), np.tile([9, 4], 20)
    found = reading(table("time,count", (edges - width / 2).round(5), count), dt=dt)
    assert found.times[0].t == pytest.approx(edges, rel=1e-4) and warnings(found) == {"bin_centres"}
    assert found.times[0].dt == pytest.approx(width, rel=1e-4)


def test_scattered_times_with_counts_stay_as_they_are(reading):
    t = [1.6, 7.1, 8.7, 20.9, 25.4, 26.3, 26.9, 37.7, 37.8, 60.6]
    found = reading(table("time,count", t, [3] * 10))
    assert found.times[0].t.tolist() == t and not warnings(found)


def test_odd_counts_of_hops_are_no_bin_centres(reading):
    found = reading(table("steps,count", range(1, 41, 2), [9, 4] * 10))
    assert found.times[0].t[0] == 1 and not warnings(found)


def test_frames_counted_from_zero_read_as_those_counted_from_one(tmp_path):
    rng = np.random.default_rng(2)
    frames = {"leaf": rng.gamma(4, 4, 300) // 1 + 1, "near": rng.exponential(4, 300) // 1}
    results = []
    for first in 0, 1:
        for name, t in frames.items():
            np.savetxt(tmp_path / name, (t + first) / 30)
        data = read_times([tmp_path / name for name in frames], start=["leaf", 1], dt="1/30")
        assert all(("frames_from_zero" in times.origin["warnings"]) == (first == 0) for times in data)
        results.append(np.concatenate([times.t for times in data]))
    assert results[0] == pytest.approx(results[1])


def test_a_stray_zero_moves_no_other_time(reading):
    found = reading(table("time", [0] + [1] * 30 + [2] * 20), dt=1, start=1)
    assert found.times[0].arrivals.n.tolist() == [31, 20] and warnings(found) == {"zero_times"}


def test_a_signal(reading):
    t = np.arange(-2, 20) / 2
    text = table("t,start,counts", [*t, *t], ["leaf"] * 22 + [1] * 22, [*np.sin(t), *np.cos(t)])
    leaves, near = reading(text, signal_column="counts").times
    assert isinstance(near, Signal) and (leaves.start, near.start) == (None, 1)
    assert near.t.tolist() == t.tolist() and near.intensity.tolist() == np.cos(t).tolist()
    assert near.origin["columns"] == {"time": "t", "start": "start", "signal": "counts"}


def test_the_source_accounts_for_every_row(reading):
    found = reading("title / id,time / a,1 / b,2 / # x / a,4 / Mean,2", where="id=a", dt=1, keep_early=True)
    [entry] = json.loads(json.dumps(found.source))
    assert (entry["where"], entry["dt"], entry["columns"]) == ({"id": "a"}, 1, {"time": "time"})
    assert (entry["rows"]["used"], entry["rows"]["filtered"]) == (2, 1)
    assert list(entry["rows"]["skipped"].values()) == [1, 1, 1]
    assert found.times[0].origin == entry and found.times[0].keep_early


def groups(by, **options):
    found = read_groups(FileOptions(options), by)
    return {
        labels: str(group) if isinstance(group, ValueError) else [times.t.tolist() for times in group.times]
        for labels, group in found.items()
    }


def test_groups(tmp_path):
    a, b, wide = (tmp_path / name for name in "abw")
    a.write_text("drug,cell,time\nno,1.10,5\nyes,1.1,x\nno,1.1,2\nno,1.10,7\n")
    b.write_text("drug,cell,time\nno,1.1,9\n")
    assert list(groups(["drug", "cell"], files=[a, b]).items()) == [
        (("no", "1.10"), [[5, 7]]),
        (("yes", "1.1"), f"{a}, row 3: the time 'x' is not a number"),
        (("no", "1.1"), [[2], [9]]),
    ]
    assert groups(["file"], files=[a, b], where="cell=1.10") == {(str(a),): [[5, 7]]}
    wide.write_text("trial,control,10,100\n1,4,2,8\n2,,3,5\n3,,1,\n")
    assert groups(["column"], files=wide) == {("control",): [[4]], ("10",): [[2, 3, 1]], ("100",): [[8, 5]]}
    assert groups(["column"], files=wide, time_column=["100", 2]) == {("100",): [[8, 5]], ("control",): [[4]]}
    joint = read_times(wide, time_column=["control", "10"], start=["leaf", 1], dt=[2, 1])
    assert [(times.start, times.dt, times.n) for times in joint] == [(None, 2, 1), (1, 1, 3)]
