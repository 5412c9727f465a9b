"""Carrying out a deck's commands, one at a time."""

import re
from collections.abc import Callable
from functools import partial

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.io.formats.fairparke import commands, side_effects
from cowles.io.formats.fairparke.arithmetic import NAME, parse_arithmetic
from cowles.io.formats.fairparke.changes import Changer
from cowles.io.formats.fairparke.computing import capital, compute, extrapolate
from cowles.io.formats.fairparke.dates import Dates
from cowles.io.formats.fairparke.estimating import Block
from cowles.io.formats.fairparke.expectations import set_up_expectations
from cowles.io.formats.fairparke.files import DEFAULT_FILES, DeckFiles
from cowles.io.formats.fairparke.listings import read_instruments, specify
from cowles.io.formats.fairparke.loading import Loader
from cowles.io.formats.fairparke.lookahead import INCLUDE_DEPTH, Frame
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.specification import Definition
from cowles.io.formats.fairparke.state import Deck
from cowles.io.formats.fairparke.store import Store
from cowles.model.expressions import coefficient_names, variables
from cowles.model.periods import Span


class Interpreter:
    """`frames` are the files that are open, and `estimated` is the deck as it stood after its latest EST."""

    def __init__(self, files: DeckFiles, cut: Span | None) -> None:
        self.files, self.notes = files, Notes()
        text, source = files.text(files.deck), files.label(files.deck)
        self.frames = [Frame(files.deck.upper(), Script(text, source, self.notes))]
        self.script.whole_line()
        first = next((line for line in self.script.lines[1:] if line.strip() and not line.startswith("@")), "")
        space = self.script.command() if re.match(r"\s*SPACE\b", first) else None
        if space is None:
            raise InputError(
                f"{source}: line 2: not a Fair-Parke deck, which has a title and then the command SPACE; "
                "a model file's name ends in .toml, and a bimets text starts with MODEL"
            )
        self.notes.place = space.place
        with located(space.place):
            store = Store(Dates(space, self.notes), self.notes)
        deck = self.deck = Deck(text.partition("\n")[0].strip(), source, cut, self.notes, store)
        deck.set_up(space)
        self.estimated: Deck | None = None
        self.latest = space
        self._block: Block | None = None
        self._loader, changer = Loader(store), Changer(store)
        self._defined: set[str] = set()
        self._count, self._runs_on = 0, False
        self._handlers: dict[str, Callable[[Command], object]] = {
            "SMPL": store.set_sample,
            "TITLE": lambda _: self.script.whole_line(),
            "INPUT": self._include,
            "DO": self._start_loop,
            "ENDDO": self._end_loop,
            "LOADDATA": self._load,
            "CAPITAL": partial(capital, store),
            "EXTRAPOLATE": partial(extrapolate, store),
            "CHANGEVAR": lambda _: changer.change(self.script),
            "SETUPCHANGEVAR": changer.set_up,
            "SETYTOYY": lambda _: store.restore(),
            "SETYYTOY": lambda _: store.accept(),
            "READFSR": self._read_instruments,
            "SETUPEST": deck.set_up,
            "COEF": self._set_coefficients,
            "ADDFACT": lambda command: deck.adjustments.add_factors(command, deck.listings, store, self.script),
            "CREATEU": lambda command: deck.adjustments.create_residuals(
                command, deck.listings, store, deck.coefficients
            ),
            "ZEROU": lambda command: deck.adjustments.zero_residuals(command, store),
            "SETUPSOLVE": self._set_up_solution,
            "SETUPRE": lambda command: set_up_expectations(deck, command, self._script_of),
            "SOLVE": self._pass_over,
            "SETLA": side_effects.set_integer,
            **dict.fromkeys(("CREATE", "GENR", "IDENT", "LHS"), self._define),
            **dict.fromkeys(("EQ", "MODEQ"), partial(specify, deck.listings, store)),
            **dict.fromkeys(
                ("EXOGENOUS", "ENDOGENOUS"), lambda command: deck.adjustments.exogenise(command, deck.listings, store)
            ),
            **dict.fromkeys(commands.ESTIMATORS, self._start_block),
            **dict.fromkeys(commands.ENDINGS, self._leave),
            **dict.fromkeys((*commands.WITHOUT_EFFECT, *commands.WITH_SIDE_EFFECTS), self._pass_over),
        }

    @property
    def script(self) -> Script:
        return self.frames[-1].script

    def step(self) -> Command | None:
        """Carry out the next command and return it; of a SOLVE, only read it. One that fails stays unread."""
        while self.frames:
            script, position = self.script, self.script.position
            try:
                if command := script.command():
                    self.latest, self.notes.place = command, command.place
                    with located(command.place):
                        self._carry_out(command)
                    return command
            except InputError:
                script.position = position
                raise
            self.frames.pop()
        return None

    def _carry_out(self, command: Command) -> None:
        self._count += 1
        if self._count > limits.DECK_COMMANDS:
            raise InputError(f"the deck runs more than the limit of {limits.DECK_COMMANDS:,} commands")
        if self._block and command.name not in ("SMPL", "EQ", "MODEQ"):
            self._within_block(self._block, command)
        elif command.name in self._handlers:
            if command.name in commands.OPTIONS:
                command.allow(commands.OPTIONS[command.name])
            self._handlers[command.name](command)
        elif command.name in commands.REFUSED:
            raise InputError(f"the command {command.name} would change the results, and is not supported")
        else:
            hint = "" if command.name in commands.COMMANDS else suggestion(command.name, commands.COMMANDS)
            raise InputError(f"unknown or misplaced command {command.name[:40]}.{hint}")
        if self._runs_on:
            note = f"this {command.name} is carried out; the program skips it, as the SETUP before it has no semicolon"
            if command.name == "SMPL":
                self.deck.store.doubt = note, command.place
            else:
                self.notes.add(note, command.place)
        self._runs_on = command.runs_on

    def _start_block(self, command: Command) -> None:
        self._block = Block(self.deck, command)

    def _within_block(self, block: Block, command: Command) -> None:
        if command.name == "END":
            block.end()
            self._block = None
        elif command.name != "EST":
            raise InputError(
                f"expected EST, EQ, MODEQ, SMPL or END within {block.command.name}, and found {command.name[:40]}"
            )
        elif block.estimate(command):
            self.estimated = self.deck.copy()

    def _open(self, name: str) -> Script:
        return Script(self.files.text(name), self.files.label(name), self.notes)

    def _script_of(self, name: str) -> Script:
        return self.script if name == "KEYBOARD" else self._open(name)

    def _include(self, command: Command) -> None:
        name = command.option("FILE", DEFAULT_FILES["INPUT"])
        if any(frame.name == name for frame in self.frames) or len(self.frames) > INCLUDE_DEPTH:
            raise InputError(f"{name} includes itself, or files are included more than {INCLUDE_DEPTH} deep")
        self.frames.append(Frame(name, self._open(name)))

    def _leave(self, command: Command) -> None:
        del self.frames[0 if command.name in ("QUIT", "EXIT") else -1 :]

    def _start_loop(self, command: Command) -> None:
        if not re.fullmatch("[1-9][0-9]{0,8}", command.text):
            raise InputError("DO needs a number of rounds")
        self.frames[-1].loops.append((self.script.position, int(command.text)))

    def _end_loop(self, command: Command) -> None:
        loops = self.frames[-1].loops
        if not loops:
            raise InputError("ENDDO has no DO")
        start, rounds = loops.pop()
        if rounds > 1:
            self.script.position = start
            loops.append((start, rounds - 1))

    def _load(self, command: Command) -> None:
        name = command.option("FILE", DEFAULT_FILES["LOADDATA"])
        self._loader.load(self._script_of(name))

    def _read_instruments(self, command: Command) -> None:
        name = command.option("FILE", DEFAULT_FILES["READFSR"])
        read_instruments(self.deck.listings, self.deck.store, self._script_of(name))

    def _set_coefficients(self, command: Command) -> None:
        self.deck.coefficients = self.deck.coefficients.read(self.script)

    def _set_up_solution(self, command: Command) -> None:
        side_effects.skip_lists(self.script, command)
        self.deck.set_up(command)

    def _pass_over(self, command: Command) -> None:
        side_effects.skip_lists(self.script, command)
        if command.name in commands.WITH_SIDE_EFFECTS:
            side_effects.account_for(self.deck, command)

    def _define(self, command: Command) -> None:
        deck, store = self.deck, self.deck.store
        name, equals, right = (part.strip() for part in command.text.partition("="))
        if not equals or not re.fullmatch(NAME, name):
            raise InputError(f"write {command.name} VARIABLE = EXPRESSION")
        expr = parse_arithmetic(right, store.names)
        self._defined.add(name)
        if command.name in ("IDENT", "LHS"):
            early = [
                own.name for own in variables(expr) if own.name not in store.names and own.name not in self._defined
            ]
            if early:
                self.notes.add(f"the program would reject this {command.name}, as {early[0]} is not yet defined")
        else:
            references = coefficient_names(expr)
            for reference in references if command.name == "CREATE" else ():
                if not any(deck.coefficients.source(int(reference.split(",")[1]))):
                    self.notes.add(f"COEF({reference}) is zero, as its equation has not been estimated")
            compute(store, name, deck.coefficients.filled_in(expr) if references else expr)
        if command.name != "CREATE":
            deck.definitions.append(Definition(command.name, name, expr, command.place))
