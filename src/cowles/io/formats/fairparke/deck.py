"""The state of a running Fair–Parke deck: all that its commands have set up so far."""

from dataclasses import dataclass, field, replace

from cowles.io.formats.fairparke.adjustments import Adjustments
from cowles.io.formats.fairparke.coefficients import Coefficients
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import Notes
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.specification import Definition
from cowles.io.formats.fairparke.store import Store
from cowles.model.periods import Span


@dataclass
class Deck:
    """A deck's data, equations, coefficients and settings at one point of its run."""

    title: str
    # The path of the main file.
    source: str
    # The sample that the user asked for, to which every equation's own sample is cut.
    user_sample: Span | None
    notes: Notes
    store: Store
    # The stochastic equations, by number.
    listings: dict[int, Listing] = field(default_factory=dict)
    # The GENR, IDENT and LHS commands, in order.
    definitions: list[Definition] = field(default_factory=list)
    coefficients: Coefficients = field(default_factory=Coefficients)
    adjustments: Adjustments = field(default_factory=Adjustments)
    # For each option in force, the SPACE, SETUPEST or SETUPSOLVE command that gave it.
    settings: dict[str, Command] = field(default_factory=dict)
    # The last SETUPRE, and the variables whose leads the program would solve for.
    expectations_command: Command | None = None
    foreseen_variables: frozenset[str] = frozenset()

    def copy(self) -> "Deck":
        """Return a snapshot that later commands do not change. It shares the notes."""
        return replace(
            self,
            store=self.store.copy(),
            listings=dict(self.listings),
            definitions=list(self.definitions),
            adjustments=self.adjustments.copy(),
            settings=dict(self.settings),
        )

    def apply_settings(self, command: Command) -> None:
        """Put a command's options in force. A minus sign, as in -DIVIDET, turns one off, and has the last word."""
        for option in sorted(command.options, key=lambda option: option.startswith("-")):
            if command.options[option] and not option.startswith("FILE"):
                command.number(option, 0)  # Refuses a value that is not a number.
            if option.startswith("-"):
                self.settings.pop(option[1:], None)
            else:
                self.settings[option] = command

    def numeric_setting(self, option: str, default: float) -> float:
        """Return the value of an option such as MAXITERS. Zero means the default, as in the program."""
        if option not in self.settings:
            return default
        return self.settings[option].number(option, default) or default

    @property
    def calibrated(self) -> dict[int, Listing]:
        """The equations that are never estimated, and whose coefficients COEF has set."""
        estimations = self.coefficients.estimations
        return {
            number: self.listings[number]
            for number in self.coefficients.assigned
            if number not in estimations and number in self.listings and self.listings[number].regressors
        }
