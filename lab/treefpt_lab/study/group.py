"""One group of a study, and its estimates under each departure from the plain model."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import mode
from typing import NamedTuple

from treefpt.base.errors import Refusal
from treefpt.model.parts import EFFECTS
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.fitting.report import is_rejected, law_name
from treefpt_lab.fitting.result import Fit
from treefpt_lab.robust.alternatives import Place

Labels = tuple[str, ...]
PLAIN = "plain"


class Model(NamedTuple):
    """One of the models that a group was fitted with."""

    departures: tuple[str, ...]  # its waiting law, and the effects that it adds to the plain model
    estimates: dict[str, Parameter]
    evidence: float
    allowed: bool
    place: Place | None = None  # of its obstacle


@dataclass(frozen=True, eq=False)
class Group:
    """The rows that have the same labels, such as one cell's, with their fit."""

    labels: Labels
    fit: Fit  # with the shared parameters, if any are
    refit: Callable[..., Fit] | None = None  # takes the keywords of `fit` that are to change

    @property
    def fitted(self) -> list[str]:
        """The parameters that were not fixed, without the effects that nobody asked for."""
        free = [name for name, entry in self.fit.estimates.items() if not entry.fixed]
        return [name for name in free if name not in EFFECTS or name in self.fit.plain.params]

    @cached_property
    def models(self) -> list[Model]:
        """The plain one first."""
        plain = self.fit.plain
        rows = self.fit.robust.table if self.fit.robust else ()
        allowed = not rows or bool(rows[0]["L_allowed"])
        found = [Model((PLAIN, law_name(plain.waiting)), plain.estimates, 0.0, allowed)]
        for row in rows[1:]:
            estimates = {name: Parameter(**entry, fixed=False) for name, entry in row["params"].items()}
            estimates["L"] = Parameter(row["L"], (row["L_set"][0], row["L_set"][-1]), False)
            effects = [name for name in estimates if name in EFFECTS and name not in plain.params]
            effects += ["target"] if row["target"] and not plain.target else []
            departures = law_name(row["waiting"]), *effects
            found.append(Model(departures, estimates, row["evidence"], bool(row["L_allowed"]), row["place"]))
        return found

    def under(self, departure: str | Place, name: str) -> Model:
        """Of the models that have the parameter, the best with this departure or obstacle; else the best."""
        models = [model for model in self.models if name in model.estimates]
        if not models:
            raise Refusal(f"no model of {', '.join(self.labels)} has it")
        return max(models, key=lambda model: (departure in (*model.departures, model.place), model.evidence))

    def estimate(self, name: str) -> Parameter:
        """That of the fit or, if its model lacks this parameter, of the best model that has it."""
        return self.fit.estimates.get(name) or self.under("", name).estimates[name]

    def with_law(self, law: object, name: str) -> "Group":
        """Fitted again with the waiting law that has the parameter `name`, unless that law fits worse."""
        with suppress(ValueError):
            result = self.refit and self.refit(waiting=law)
            if result and (is_rejected(self.fit) or not is_rejected(result)):
                return replace(self, fit=result)
        raise Refusal(f"{name} belongs to {law} waiting, which does not fit {', '.join(self.labels)}")


def fitted_names(groups: Sequence[Group]) -> list[str]:
    """The parameters that any of the groups fitted."""
    return list(dict.fromkeys(name for group in groups for name in group.fitted))


def having(groups: Sequence[Group], name: str) -> list[Group]:
    """Where a group chose a law without this parameter, it is fitted again with the law of the others."""
    law = mode(group.fit.waiting for group in groups if name in group.fitted)
    return [group if name in group.fitted else group.with_law(law, name) for group in groups]


def departures_allowed(groups: Sequence[Group]) -> list[str]:
    """The waiting laws and the effects of all models that any of the groups allows; "plain" first, if so."""
    allowed = [
        name for group in groups for model in group.models if model.allowed for name in model.departures
    ]
    return sorted(dict.fromkeys(allowed), key=lambda name: name != PLAIN)
