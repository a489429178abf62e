"""A fit from its JSON, as this release or an earlier one stored it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from treefpt.inference import advice
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.cayley import CayleyTree
from treefpt.model.parts import EFFECTS, LAWS
from treefpt.model.target import OffRootTree, Target
from treefpt.model.walk import FittedSizes, Walk
from treefpt_lab.fitting.answer import Result, of_walks, on_top_of
from treefpt_lab.fitting.record import ANSWER, Parameter, Record
from treefpt_lab.robust.depth import Robust, best_row
from treefpt_lab.robust.obstacle import Obstacle
from treefpt_lab.robust.ranges import Row, estimates, without_holes

KEYS = [
    entry.name for entry in fields(Record) if entry.name not in ("walk", "robust") and entry.name[0] != "_"
]


def rebuilt(kind: type[Result], stored: dict[str, Any]) -> Result:
    """From the JSON's entries, with tuples for its lists."""
    made_by = {"_version": stored["treefpt_version"]} if "treefpt_version" in stored else {}
    given = {name: stored[name] for name in KEYS if name in stored} | made_by
    given |= _model(stored | {"params": stored.get("params") or _params_of_first_release(stored)})
    given["obstacle"] = stored.get("obstacle") and Obstacle(**stored["obstacle"])
    if not stored.get("robust"):
        return kind(**given)
    if stored["format_version"] == 1:
        return _with_robust_on_top(kind(**given), stored["robust"])
    plain = {name: stored["plain"][name] for name in ANSWER} | _model(stored | stored["plain"])
    return kind(**given, robust=Robust(**stored["robust"]), _plain=plain)


def _model(stored: Mapping[str, Any]) -> dict[str, Any]:
    params = {name: Parameter(**entry) for name, entry in stored["params"].items()}
    walks = _walks(stored["waiting"], params, stored.get("starts", ()))
    target = stored.get("target") and Target(**stored["target"])
    if walks and target:
        tree = OffRootTree(stored["L"], stored["p"], target)
        walks = [Walk(tree, walks[0].waiting, walks[0].start, FittedSizes(walks[0].effects))]
    return {"params": params, "walk": walks[0] if walks else None, "target": target}


def _names(waiting: str | tuple[str, ...]) -> dict[str, str]:
    """Each law's name, by the ending that its parameters have."""
    return {"": waiting} if isinstance(waiting, str) else {f"[{i}]": law for i, law in enumerate(waiting)}


def _walks(
    waiting: str | tuple[str, ...], params: Mapping[str, Parameter], starts: tuple[int | None, ...]
) -> list[Walk]:
    """The fitted walk under each law, up to the first that was the user's own."""
    tree = CayleyTree(params["L"].value, params["p"].value)
    start = starts[0] if len(set(starts)) == 1 else None
    effects = {
        name: entry.value for name, entry in params.items() if name in EFFECTS and entry.value is not None
    }
    walks = []
    for index, name in _names(waiting).items():
        if name not in LAWS:
            break
        values = [params[param.name + index].value for param in LAWS[name].params]
        walks.append(Walk(tree, LAWS[name](*values) if values else None, start, FittedSizes(effects)))
    return walks


def _with_robust_on_top(plain: Result, stored: Mapping[str, Any]) -> Result:
    """Format 1 had the plain fit on top. Its models' own intervals stand for their parts of the ranges."""
    depths = stored["L_set"]
    parity = stored["waiting"] == "none"
    table = tuple(_row_of_format_1(row) for row in stored["table"])
    robust = Robust(**{**stored, "table": table, "L_set": without_holes(depths, parity)})
    row = best_row(table)
    laws = [LAWS[name].params for name in _names(row["waiting"]).values() if name in LAWS]
    derived = laws and not any(param.name == "mean_wait" for params in laws for param in params)
    params = {"L": Parameter(row["L"], None, plain.params["L"].fixed)}
    params |= {
        name: Parameter(entry["value"], None, False)
        for name, entry in row["params"].items()
        if not (derived and name.startswith("mean_wait"))
    }
    params |= {name: entry for name, entry in plain.params.items() if entry.fixed}
    walks = _walks(row["waiting"], params, plain.starts)

    lasting = ("few_walkers", "one_start", *(["poor_fit"] if robust.gof_pvalue < POOR_FIT else []))
    warnings = {code: plain.warnings[code] for code in lasting if code in plain.warnings}
    warnings |= advice.depth_unresolved(robust.L_set, set(plain.starts))
    if len(depths) > 1 and depths[-1] == plain.profile[-1]["L"]:
        warnings["at_bound"] = advice.DEEPER.format(depths[-1])
    best = {"waiting": row["waiting"], "walk": walks[0] if walks else None, "warnings": warnings}
    return on_top_of(plain, robust, of_walks(walks, params) | best)


def _row_of_format_1(row: Row) -> Row:
    families = [LAWS.get(name) for name in _names(row["waiting"]).values()]
    laws = [family.example() for family in families if family and family.fittable()]
    values, ranges = (
        {name: entry[key] for name, entry in row["params"].items()} for key in ("value", "interval")
    )
    params = estimates(laws if len(laws) == len(families) else [], values, ranges)
    return row | {
        "place": None,
        "target": None,
        "params": params,
        "ranges": {name: entry["interval"] for name, entry in params.items()},
    }


def _params_of_first_release(stored: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """It kept the values in keys of their own. What its profile varies was fitted."""
    values = {"L": stored["L"], "p": stored["p"]}
    for i, (index, law) in enumerate(_names(stored["waiting"]).items()):
        for param in LAWS[law].params:
            value: Any = stored.get(param.name)
            values[param.name + index] = value[i] if index and param.search else value
    varied = set(stored["profile"][0])
    if len(stored["profile"]) == 1:
        varied.discard("L")
    if stored["delay"] or "delay" in varied:
        values["delay"] = stored["delay"]
    depths = stored.get("L_set")
    intervals = {"L": depths and (depths[0], depths[-1]), "p": stored.get("p_interval")}
    intervals |= stored.get("waiting_intervals") or {}
    return {
        name: {"value": value, "interval": intervals.get(name), "fixed": name not in varied}
        for name, value in values.items()
    }
