"""The interpreter that carries out the commands of a Fair–Parke deck, one at a time.

`Interpreter._command_handlers` shows which function carries out each command.
"""

import re
from collections.abc import Callable
from functools import partial

from cowles import limits
from cowles.errors import InputError, located, suggestion
from cowles.io.formats.fairparke import commands, side_effects
from cowles.io.formats.fairparke.changevar import SeriesChanger
from cowles.io.formats.fairparke.computing import accumulate_capital, compute_series, extrapolate
from cowles.io.formats.fairparke.dates import Dates
from cowles.io.formats.fairparke.deck import Deck
from cowles.io.formats.fairparke.estimating import EstimatorBlock
from cowles.io.formats.fairparke.expectations import set_up_expectations
from cowles.io.formats.fairparke.expressions import NAME, parse_expression
from cowles.io.formats.fairparke.files import DEFAULT_FILES, DeckFiles
from cowles.io.formats.fairparke.listings import read_instruments, specify_equation
from cowles.io.formats.fairparke.loaddata import DataLoader
from cowles.io.formats.fairparke.lookahead import MAX_INCLUDE_DEPTH, OpenFile
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command, Script
from cowles.io.formats.fairparke.specification import Definition
from cowles.io.formats.fairparke.store import Store
from cowles.model.expressions import Expr, coefficient_names, variables
from cowles.model.periods import Span


class Interpreter:
    """A deck being run. Each call of `step` carries out one command, which changes `deck`.

    `open_files` is the main file and those that INPUT has opened, with the one being read last. `at_last_est` is a
    snapshot of the deck after its latest EST, and `last_command` is the command last begun.
    """

    def __init__(self, files: DeckFiles, user_sample: Span | None) -> None:
        self.files, self.notes = files, Notes()
        text, source = files.text(files.deck), files.label(files.deck)
        self.open_files = [OpenFile(files.deck.upper(), Script(text, source, self.notes))]
        space = self._read_space_command()
        self.notes.place = space.place
        with located(space.place):
            store = Store(Dates(space, self.notes), self.notes)
        title = text.partition("\n")[0].strip()
        self.deck = Deck(title, source, user_sample, self.notes, store)
        self.deck.apply_settings(space)
        self.at_last_est: Deck | None = None
        self.last_command = space
        self._estimator_block: EstimatorBlock | None = None
        self._loader = DataLoader(store)
        self._defined_names: set[str] = set()
        self._commands_run = 0
        self._follows_missing_semicolon = False
        self._handlers = self._command_handlers()

    @property
    def script(self) -> Script:
        """The file being read."""
        return self.open_files[-1].script

    def step(self) -> Command | None:
        """Carry out the next command and return it, or return None at the end of the deck.

        A SOLVE is only read, and the caller decides what to do with it. A command that fails stays unread.
        """
        while self.open_files:
            script, position = self.script, self.script.position
            try:
                if command := script.read_command():
                    self.last_command, self.notes.place = command, command.place
                    with located(command.place):
                        self._carry_out(command)
                    return command
            except InputError:
                script.position = position
                raise
            self.open_files.pop()
        return None

    def _read_space_command(self) -> Command:
        """Pass over the title, and read the SPACE command with which every deck starts."""
        script = self.script
        script.read_raw_line()
        first_line = next((line for line in script.lines[1:] if line.strip() and not line.startswith("@")), "")
        space = script.read_command() if re.match(r"\s*SPACE\b", first_line) else None
        if space is None:
            raise InputError(
                f"{script.label}: line 2: not a Fair-Parke deck, which has a title and then the command SPACE; "
                "a model file's name ends in .toml, and a bimets text starts with MODEL"
            )
        return space

    def _command_handlers(self) -> dict[str, Callable[[Command], object]]:
        """Return the function that carries out each command, by its name."""
        deck, store, listings, adjustments = self.deck, self.deck.store, self.deck.listings, self.deck.adjustments
        changer = SeriesChanger(store)
        return {
            # The flow of the deck
            "TITLE": lambda _: self.script.read_raw_line(),
            "INPUT": self._include_file,
            "DO": self._start_loop,
            "ENDDO": self._end_loop,
            **dict.fromkeys(commands.ENDINGS, self._close_files),
            # Data
            "SMPL": store.set_sample,
            "LOADDATA": self._load_data,
            "CAPITAL": partial(accumulate_capital, store),
            "EXTRAPOLATE": partial(extrapolate, store),
            "CHANGEVAR": lambda _: changer.change(self.script),
            "SETUPCHANGEVAR": changer.set_up,
            "SETYTOYY": lambda _: store.restore_actual(),
            "SETYYTOY": lambda _: store.accept_as_actual(),
            # Equations and estimates
            **dict.fromkeys(("CREATE", "GENR", "IDENT", "LHS"), self._define),
            **dict.fromkeys(("EQ", "MODEQ"), partial(specify_equation, listings, store)),
            "READFSR": self._read_instruments,
            "SETUPEST": deck.apply_settings,
            **dict.fromkeys(commands.ESTIMATORS, self._start_estimator_block),
            "COEF": self._set_coefficients,
            # Solutions
            "ADDFACT": lambda command: adjustments.read_add_factors(command, listings, store, self.script),
            "CREATEU": lambda command: adjustments.create_residuals(command, listings, store, deck.coefficients),
            "ZEROU": partial(adjustments.zero_residuals, store=store),
            "EXOGENOUS": partial(adjustments.set_exogenous, listings=listings, store=store),
            "ENDOGENOUS": partial(adjustments.set_exogenous, listings=listings, store=store),
            "SETUPSOLVE": self._set_up_solution,
            "SETUPRE": lambda command: set_up_expectations(deck, command, self._file_or_keyboard),
            "SOLVE": self._pass_over,
            # Commands that are not carried out
            "SETLA": side_effects.require_harmless_setla,
            **dict.fromkeys((*commands.WITHOUT_EFFECT, *commands.WITH_SIDE_EFFECTS), self._pass_over),
        }

    def _carry_out(self, command: Command) -> None:
        """Hand a command to its handler, or refuse it."""
        self._commands_run += 1
        if self._commands_run > limits.DECK_COMMANDS:
            raise InputError(f"the deck runs more than the limit of {limits.DECK_COMMANDS:,} commands")
        if self._estimator_block and command.name not in ("SMPL", "EQ", "MODEQ"):
            self._continue_estimator_block(self._estimator_block, command)
        elif command.name in self._handlers:
            if command.name in commands.OPTIONS:
                command.allow_only(commands.OPTIONS[command.name])
            self._handlers[command.name](command)
        elif command.name in commands.REFUSED:
            raise InputError(f"the command {command.name} would change the results, and is not supported")
        else:
            hint = "" if command.name in commands.COMMANDS else suggestion(command.name, commands.COMMANDS)
            raise InputError(f"unknown or misplaced command {command.name[:40]}.{hint}")
        if self._follows_missing_semicolon:
            note = f"this {command.name} is carried out; the program skips it, as the SETUP before it has no semicolon"
            if command.name == "SMPL":
                self.deck.store.sample_note = note, command.place
            else:
                self.notes.add(note, command.place)
        self._follows_missing_semicolon = command.lacks_semicolon

    def _start_estimator_block(self, command: Command) -> None:
        self._estimator_block = EstimatorBlock(self.deck, command)

    def _continue_estimator_block(self, block: EstimatorBlock, command: Command) -> None:
        """Carry out the EST or END that follows an estimator's command."""
        if command.name == "END":
            block.end()
            self._estimator_block = None
        elif command.name == "EST":
            has_estimated = block.estimate(command)
            if has_estimated:
                self.at_last_est = self.deck.copy()
        else:
            raise InputError(
                f"expected EST, EQ, MODEQ, SMPL or END within {block.command.name}, and found {command.name[:40]}"
            )

    def _open(self, name: str) -> Script:
        return Script(self.files.text(name), self.files.label(name), self.notes)

    def _file_or_keyboard(self, name: str) -> Script:
        """Open the file that an option names. KEYBOARD means the lines that follow in the file being read."""
        return self.script if name == "KEYBOARD" else self._open(name)

    def _include_file(self, command: Command) -> None:
        name = command.option("FILE", DEFAULT_FILES["INPUT"])
        if any(file.name == name for file in self.open_files) or len(self.open_files) > MAX_INCLUDE_DEPTH:
            raise InputError(f"{name} includes itself, or files are included more than {MAX_INCLUDE_DEPTH} deep")
        self.open_files.append(OpenFile(name, self._open(name)))

    def _close_files(self, command: Command) -> None:
        """End the deck at QUIT or EXIT, and only the file being read at RETURN or KEYBOARD."""
        if command.name in ("QUIT", "EXIT"):
            self.open_files.clear()
        else:
            self.open_files.pop()

    def _start_loop(self, command: Command) -> None:
        if not re.fullmatch("[1-9][0-9]{0,8}", command.text):
            raise InputError("DO needs a number of rounds")
        self.open_files[-1].loops.append((self.script.position, int(command.text)))

    def _end_loop(self, command: Command) -> None:
        """Go back to the start of the innermost DO, if it has rounds left."""
        loops = self.open_files[-1].loops
        if not loops:
            raise InputError("ENDDO has no DO")
        start, rounds = loops.pop()
        if rounds > 1:
            self.script.position = start
            loops.append((start, rounds - 1))

    def _load_data(self, command: Command) -> None:
        name = command.option("FILE", DEFAULT_FILES["LOADDATA"])
        self._loader.load(self._file_or_keyboard(name))

    def _read_instruments(self, command: Command) -> None:
        name = command.option("FILE", DEFAULT_FILES["READFSR"])
        read_instruments(self.deck.listings, self.deck.store, self._file_or_keyboard(name))

    def _set_coefficients(self, command: Command) -> None:
        self.deck.coefficients = self.deck.coefficients.with_assignments(self.script)

    def _set_up_solution(self, command: Command) -> None:
        side_effects.skip_lists(self.script, command)
        self.deck.apply_settings(command)

    def _pass_over(self, command: Command) -> None:
        """Read past a command that is not carried out, and record what it would leave behind."""
        side_effects.skip_lists(self.script, command)
        if command.name in commands.WITH_SIDE_EFFECTS:
            side_effects.apply_side_effects(self.deck, command)

    def _define(self, command: Command) -> None:
        """Carry out a command of the form `name = expression`.

        CREATE and GENR compute the series over the sample. GENR, IDENT and LHS become part of the model.
        """
        name, equals, right = (part.strip() for part in command.text.partition("="))
        if not equals or not re.fullmatch(NAME, name):
            raise InputError(f"write {command.name} VARIABLE = EXPRESSION")
        expr = parse_expression(right, self.deck.store.names)
        self._defined_names.add(name)
        if command.name in ("CREATE", "GENR"):
            self._compute(command, name, expr)
        else:
            self._note_undefined_input(command, expr)
        if command.name != "CREATE":
            self.deck.definitions.append(Definition(command.name, name, expr, command.place))

    def _compute(self, command: Command, name: str, expr: Expr) -> None:
        """Compute the series of a CREATE or GENR, with each COEF(i,j) at its present value."""
        coefficients, references = self.deck.coefficients, coefficient_names(expr)
        if command.name == "CREATE":
            for reference in references:
                _, number = map(int, reference.split(","))
                if not any(coefficients.origin(number)):
                    self.notes.add(f"COEF({reference}) is zero, as its equation has not been estimated")
        compute_series(self.deck.store, name, coefficients.filled_in(expr) if references else expr)

    def _note_undefined_input(self, command: Command, expr: Expr) -> None:
        for variable in variables(expr):
            if variable.name not in self.deck.store.names and variable.name not in self._defined_names:
                self.notes.add(f"the program would reject this {command.name}, as {variable.name} is not yet defined")
                return
