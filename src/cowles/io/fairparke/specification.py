"""A deck's equations and identities, and the model that they make."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.fairparke.script import Command
from cowles.model.equation import Equation
from cowles.model.expressions import Coefficient, Expr, Variable, add, mul, text, variables
from cowles.model.parser import parse_expression
from cowles.model.periods import Span


@dataclass(frozen=True)
class Listing:
    """An EQ command, as later commands have changed it. EST gives it a method and a sample."""

    place: str
    left: str = ""
    regressors: tuple[Variable, ...] = ()
    instruments: tuple[Variable, ...] = ()
    ar: int = 0
    method: str = ""
    sample: Span | None = None

    def is_placeholder(self, columns: Mapping[str, np.ndarray]) -> bool:
        """An equation that only keeps the numbering: one regressor at most, and a left side that never varies."""
        values = columns.get(self.left, np.zeros(0))
        return len(self.regressors) <= 1 and len(set(values[np.isfinite(values)])) <= 1

    def equation(self, variable: str, solution: Expr | None = None) -> Equation:
        """Each coefficient is named after its regressor."""
        with located(self.place):
            return Equation(
                variable,
                Variable(self.left),
                add(*(mul(Coefficient(text(regressor)), regressor) for regressor in self.regressors)),
                tuple(map(text, self.regressors)),
                ar=self.ar,
                instruments=() if self.method in ("ols", "lad") else self.instruments,
                sample=self.sample,
                solution=solution,
            )


@dataclass
class Specification:
    """`listings` are the equations as they now stand, and `estimated` as they stood at their last EST."""

    listings: dict[int, Listing] = field(default_factory=dict)
    estimated: dict[int, Listing] = field(default_factory=dict)
    identities: dict[str, Expr] = field(default_factory=dict)
    solutions: dict[str, Expr] = field(default_factory=dict)

    def copy(self) -> "Specification":
        return Specification(*(dict(part) for part in vars(self).values()))

    def specify(self, command: Command) -> None:
        """EQ and MODEQ."""
        match = re.fullmatch(r"(\d{1,6})\b(.*)", command.text, re.ASCII)
        if not match:
            raise InputError(f"{command.name} needs an equation number")
        number, body = int(match[1]), match[2]
        if command.name == "MODEQ" and number not in self.listings:
            raise InputError(f"there is no equation {number} to modify")
        listing = self.listings.get(number, Listing(command.place))
        rho = re.search(r"\bRHO\s*=\s*(\d{1,6})", body)
        own, *first_stage = re.split(r"\bFSR\b", body.replace(rho[0], " ") if rho else body, maxsplit=1)
        if command.name == "MODEQ":
            listing = replace(listing, regressors=_modified(listing.regressors, own))
        elif own.strip():
            left, *regressors = _terms(own)
            if left.lag:
                raise InputError(f"the left side {text(left)} is lagged")
            listing = Listing(command.place, left.name, tuple(regressors), listing.instruments)
        if first_stage:
            kept = listing.instruments if command.name == "MODEQ" else ()
            listing = replace(listing, instruments=_modified(kept, first_stage[0]))
        self.listings[number] = replace(listing, ar=int(rho[1])) if rho else listing

    def parts(self, exogenous: Collection[str]) -> tuple[dict[str, Equation], dict[str, Expr]]:
        """The estimated equations, each under the variable that it determines, and the identities."""
        equations: dict[str, Equation] = {}
        identities, solutions = dict(self.identities), dict(self.solutions)
        for number, listing in sorted(self.estimated.items()):
            left = listing.left
            variable = _determined(left, solutions) if left in identities or left in solutions else left
            if variable is None or variable in equations or variable in identities:
                raise InputError(
                    f"{listing.place}: {variable or left} is determined twice, by equation {number} and by another "
                    "equation, GENR or IDENT; is an LHS command missing?"
                )
            if left in exogenous and left != variable:
                # The left side is given, and its LHS command goes on computing the variable from it.
                del identities[left]
            elif variable in exogenous:
                solutions.pop(variable, None)
            else:
                equations[variable] = replace(
                    listing.equation(variable, solutions.pop(variable, None)),
                    description=f"Equation {number}",
                )
        return equations, solutions | identities

    def notes(self, columns: Mapping[str, np.ndarray], alternative_2sls: bool) -> tuple[str, ...]:
        """Where the default estimates would not be the program's."""
        notes = [
            f"equation {number} is never estimated, so {listing.left} is exogenous"
            for number, listing in self.listings.items()
            if number not in self.estimated and not listing.is_placeholder(columns)
        ]
        for number, listing in self.estimated.items():
            if listing.method in ("lad", "2slad"):
                notes.append(f"the deck estimates equation {number} by {listing.method}; pass that as the method")
            elif listing.method == "2sls" and listing.ar and listing.instruments and not alternative_2sls:
                notes.append(f"equation {number} is estimated as under ALT2SLS, which the deck does not set")
        return tuple(notes)


def equation_numbers(command: Command) -> list[int]:
    """Of `EST 1,3-6 PLOT=0`."""
    numbers: list[int] = []
    for word in command.options:
        if match := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", word, re.ASCII):
            numbers += range(int(match[1]), min(int(match[2] or match[1]), limits.EQUATIONS) + 1)
    return numbers


def _determined(left: str, solutions: Mapping[str, Expr]) -> str | None:
    """The variable of the LHS command that undoes the left side."""
    users = [name for name, expr in solutions.items() if Variable(left) in variables(expr)]
    return left if left in users else next(iter(users), None)


def _modified(terms: tuple[Variable, ...], change: str) -> tuple[Variable, ...]:
    added, *removed = re.split(r"(?:^|\s)-(?:\s|$)", change, maxsplit=1)
    dropped = _terms(removed[0]) if removed else []
    for term in dropped:
        if term not in terms:
            raise InputError(f"{text(term)} cannot be removed: the equation does not have it")
    return tuple(term for term in dict.fromkeys([*terms, *_terms(added)]) if term not in dropped)


def _terms(listed: str) -> list[Variable]:
    terms = []
    for word in re.findall(r"[^\s,(]+(?:\s*\([^)]*\)?)?|\(", listed):
        term = parse_expression(word, functions={})
        if not isinstance(term, Variable):
            raise InputError(f"{word} is not a variable or a lag of one")
        terms.append(term)
    return terms
