"""Running a deck as the script it is, to obtain its historical model and its forecast."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.estimation.estimate import estimate_equation
from cowles.io.fairparke.commands import REFUSED, REFUSED_OPTIONS, REPLACE_COEFFICIENTS, SKIPPED
from cowles.io.fairparke.files import DeckFiles
from cowles.io.fairparke.script import Command, Script
from cowles.io.fairparke.specification import Specification, equation_numbers
from cowles.io.fairparke.store import Store
from cowles.model.expressions import Expr, Number, Variable, text, variables
from cowles.model.model import Forecast, Model
from cowles.model.parser import MATHEMATICAL, NAME, parse_expression
from cowles.model.periods import Span

_ESTIMATORS = ("OLS", "2SLS", "LAD", "2SLAD")
_ENDINGS = ("QUIT", "EXIT", "RETURN", "KEYBOARD")
_INCLUDE_DEPTH = 10


def read_deck(path: str | Path, sample: Span | None = None) -> Model:
    """The deck as it stands after its last estimation, with every equation's sample cut to `sample`.

    Its `forecast` is the deck as it stands at the first SOLVE after that.
    """
    return _Run(DeckFiles(Path(path)), sample).model()


class _Run:
    def __init__(self, files: DeckFiles, cut: Span | None) -> None:
        self.files, self.cut, self.source = files, cut, files.label(files.deck)
        self.specification = Specification()
        self.title, _, body = files.text(files.deck).partition("\n")
        self.script = Script("\n" + body, self.source)
        self.included: list[str] = []
        self.commands_run = 0
        self.switches: set[str] = set()
        self.exogenous: dict[str, Span | None] = {}
        self.places: dict[str, str] = {}
        self.estimated_on: dict[int, dict[str, np.ndarray]] = {}
        # Things that cowles has not done, by what they would affect. They are errors only if that is used.
        self.undone: dict[str, Command] = {}
        self.history: Callable[[], Model] | None = None
        self.forecast: Forecast | None = None
        self.handlers: dict[str, Callable[[Command], object]] = {
            "SMPL": lambda command: self.store.set_sample(command),
            "EXTRAPOLATE": lambda command: self.store.extrapolate(command),
            "CAPITAL": lambda command: self.store.capital(command),
            "CHANGEVAR": lambda _: self.store.change(self.script),
            "CREATEU": lambda command: self.undone.update(residuals=command),
            "ZEROU": lambda _: self.undone.pop("residuals", None),
            "SETYYTOY": lambda command: self.undone.update(data=command),
            "SETYTOYY": lambda _: self.undone.pop("solution", None),
            "LOADDATA": self._load,
            "INPUT": self._include,
            "SOLVE": self._solve,
            **dict.fromkeys(("EQ", "MODEQ"), self.specification.specify),
            **dict.fromkeys(("CREATE", "GENR", "IDENT", "LHS"), self._define),
            **dict.fromkeys(("SETUPEST", "SETUPCHANGEVAR"), self._set_up),
            **dict.fromkeys(("EXOGENOUS", "ENDOGENOUS"), self._exogenise),
            **dict.fromkeys(_ESTIMATORS, self._estimate),
            **dict.fromkeys(REPLACE_COEFFICIENTS, lambda command: self.undone.update(coefficients=command)),
        }
        self.known = {*self.handlers, *SKIPPED, *REFUSED, *_ENDINGS, "DO", "ENDDO"}
        space = self.script.command() if re.match(r"(\s*@.*\n)*\s*SPACE\b", body, re.IGNORECASE) else None
        if space is None:
            raise InputError(
                f"{self.source}: line 2: not a Fair-Parke deck, which has a title and then the command SPACE; "
                "a model file's name ends in .toml"
            )
        with located(space.place):
            self.store = Store(space)

    def model(self) -> Model:
        self._run()
        if self.history is None:
            raise InputError(f"{self.script.place}: the deck ends without estimating an equation")
        return replace(self.history(), forecast=self.forecast)

    def _run(self) -> bool:
        """Carry out the current script. Return whether it ended the whole job."""
        loops: list[tuple[tuple[int, str], int]] = []
        while command := self.script.command(self.known):
            self.commands_run += 1
            if command.name in _ENDINGS:
                return command.name in ("QUIT", "EXIT")
            with located(command.place):
                if self.commands_run > limits.DECK_COMMANDS:
                    raise InputError(f"the deck runs more than the limit of {limits.DECK_COMMANDS:,} commands")
                if command.name == "DO" and re.fullmatch("[1-9][0-9]{0,8}", command.text):
                    loops.append((self.script.position, int(command.text)))
                elif command.name == "ENDDO" and loops:
                    start, count = loops.pop()
                    if count > 1:
                        self.script.position = start
                        loops.append((start, count - 1))
                elif self._carry_out(command) is True:
                    return True
        return False

    def _carry_out(self, command: Command) -> object:
        if command.name in self.handlers:
            return self.handlers[command.name](command)
        if command.name in REFUSED:
            raise InputError(f"the command {command.name} would change the results, and is not supported")
        if command.name not in SKIPPED:
            raise InputError(f"unknown or misplaced command {command.name[:40]}.{suggestion(command.name, self.known)}")
        if {"NORESET", "RETURNY"} & command.options.keys():
            self.undone["solution"] = command
        self.script.skip_names(self.known)
        return None

    def _open(self, name: str) -> Script:
        return Script(self.files.text(name), self.files.label(name))

    def _load(self, command: Command) -> None:
        name = command.option("FILE")
        self.store.load(self.script if name == "KEYBOARD" else self._open(name))

    def _include(self, command: Command) -> bool:
        name = command.options.get("FILE") or "JOB.INP"
        if name in self.included or len(self.included) == _INCLUDE_DEPTH:
            raise InputError(f"{name} includes itself, or files are included more than {_INCLUDE_DEPTH} deep")
        outer, self.script = self.script, self._open(name)
        self.included.append(name)
        ended = self._run()
        self.script = outer
        self.included.pop()
        return ended

    def _set_up(self, command: Command) -> None:
        _refuse_options(command)
        for option in command.options:
            self.switches = self.switches - {option[1:]} if option.startswith("-") else self.switches | {option}
        self.store.annual_rates = "ANNUALRATE" in self.switches

    def _define(self, command: Command) -> None:
        name, equals, right = (part.strip() for part in command.text.partition("="))
        if not equals or not re.fullmatch(NAME, name):
            raise InputError(f"write {command.name} VARIABLE = EXPRESSION")
        functions = {own.upper(): MATHEMATICAL[own] for own in ("log", "exp", "abs")} | {"COEF": self._coefficient}
        expr = parse_expression(right, functions=functions)
        if command.name in ("CREATE", "GENR"):
            self.store.compute(name, expr)
        if command.name != "CREATE":
            (self.specification.solutions if command.name == "LHS" else self.specification.identities)[name] = expr
            self.places[name] = command.place

    def _coefficient(self, position: Expr, number: Expr) -> Expr:
        """COEF(i,j): coefficient i of equation j, as estimated so far."""
        self._require_done("coefficients")
        written = f"COEF({text(position)},{text(number)})"
        if not isinstance(number, Number) or number.value not in self.estimated_on:
            raise InputError(f"{written} refers to an equation that has not been estimated")
        listing = self.specification.estimated[int(number.value)]
        if not isinstance(position, Number) or position.value not in range(1, len(listing.regressors) + listing.ar + 1):
            raise InputError(f"{written} is not one of that equation's coefficients")
        equation = listing.equation(listing.left)
        model = Model({listing.left: equation}, {}, self.store.frame(self.estimated_on[int(number.value)]))
        return Number(float(estimate_equation(model, equation, listing.method).values[int(position.value) - 1]))

    def _exogenise(self, command: Command) -> None:
        name = command.option("VARIABLE")
        if name not in {
            *self.specification.solutions,
            *(own.left for own in self.specification.listings.values()),
        }:
            raise InputError(f"{name} is not the left side of a stochastic equation")
        if command.name == "ENDOGENOUS":
            self.exogenous.pop(name, None)
        else:
            self.exogenous[name] = None if "DROP" in command.options else self.store.sample

    def _estimate(self, block: Command) -> None:
        """The subcommands up to END. Estimates are computed later, and only where they are needed."""
        _refuse_options(block)
        while (command := self.script.command()) and command.name != "END":
            with located(command.place):
                if command.name in ("SMPL", "EQ", "MODEQ"):
                    self.handlers[command.name](command)
                elif command.name != "EST":
                    raise InputError(
                        f"expected EST, EQ, MODEQ, SMPL or END within {block.name}, and found {command.name[:40]}"
                    )
                elif "NSETS" in block.options:
                    self.undone["coefficients"] = block
                elif "PRINTONLY" not in self.switches:
                    self._record(command, block.name.lower())

    def _record(self, command: Command, method: str) -> None:
        _refuse_options(command)
        self._require_done("data", "solution")
        specification = self.specification
        for number in equation_numbers(command):
            listing = specification.listings.get(number)
            if listing is None or listing.is_placeholder(self.store.columns):
                continue
            sample = self.store.sample.overlap(self.cut or self.store.sample)
            if sample is None:
                raise InputError(f"the sample of equation {number}, {self.store.sample}, has no period in {self.cut}")
            with located(f"equation {number}, from {listing.place}"):
                for used in (Variable(listing.left), *listing.regressors, *listing.instruments):
                    self.store.series(used.name)
            specification.estimated[number] = replace(listing, method=method, sample=sample)
            self.estimated_on[number] = dict(self.store.columns)
        self.undone.pop("coefficients", None)
        if specification.estimated:
            self.history = self._snapshot([name for name, span in self.exogenous.items() if span is None])
            self.forecast = None

    def _solve(self, command: Command) -> None:
        self.script.skip_names(self.known)
        if self.history is not None and self.forecast is None:
            self._require_done("coefficients", "residuals", "data")
            span = self.store.sample
            for number, own in self.specification.estimated.items():
                now = self.specification.listings[number]
                if (now.left, now.regressors, now.ar) != (own.left, own.regressors, own.ar):
                    raise InputError(f"equation {number} has changed since it was estimated")
            exogenous = {name: span.overlap(own or span) for name, own in self.exogenous.items()}
            for name, overlap in exogenous.items():
                if overlap not in (None, span):
                    raise InputError(f"{name} is exogenous in only a part of {span}, which is not supported")
            model = self._snapshot([name for name, overlap in exogenous.items() if overlap])()
            self.forecast = Forecast(model, span, static="DYNAMIC" not in command.options)
        if "NORESET" in command.options:
            self.undone["solution"] = command

    def _snapshot(self, exogenous: list[str]) -> Callable[[], Model]:
        """The deck as it stands, to be made a model only if no later estimation replaces it."""
        specification, columns, switches = (
            self.specification.copy(),
            dict(self.store.columns),
            set(self.switches),
        )

        def build() -> Model:
            equations, identities = specification.parts(exogenous)
            for name, expr in (identities | specification.solutions).items():
                for used in variables(expr):
                    if used.name not in columns and used.name not in identities:
                        raise InputError(
                            f"{self.places[name]}: unknown variable {used.name}.{suggestion(used.name, columns)}"
                        )
            notes = specification.notes(columns, "ALT2SLS" in switches)
            data = self.store.frame(columns)
            return Model(
                equations,
                identities,
                data,
                self.cut,
                self.title.strip(),
                self.source,
                "DIVIDET" in switches,
                notes=notes,
            )

        return build

    def _require_done(self, *subjects: str) -> None:
        for subject in subjects:
            if command := self.undone.get(subject):
                raise InputError(f"this uses the {subject} of {command.name} ({command.place}), which is not supported")


def _refuse_options(command: Command) -> None:
    for option in sorted(REFUSED_OPTIONS & command.options.keys()):
        raise InputError(f"the option {option} of {command.name} would change the results, and is not supported")
