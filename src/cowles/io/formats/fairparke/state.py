"""All that a deck's commands have set up so far."""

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
    """`cut` is the sample asked for from outside. `settings` has, for each option in force, the SETUP that gave it.

    `expectations` is the last SETUPRE, and `expected` the variables whose leads the program would solve for.
    """

    title: str
    source: str
    cut: Span | None
    notes: Notes
    store: Store
    listings: dict[int, Listing] = field(default_factory=dict)
    definitions: list[Definition] = field(default_factory=list)
    coefficients: Coefficients = field(default_factory=Coefficients)
    adjustments: Adjustments = field(default_factory=Adjustments)
    settings: dict[str, Command] = field(default_factory=dict)
    expectations: Command | None = None
    expected: frozenset[str] = frozenset()

    def copy(self) -> "Deck":
        return replace(
            self,
            store=self.store.copy(),
            listings=dict(self.listings),
            definitions=list(self.definitions),
            adjustments=self.adjustments.copy(),
            settings=dict(self.settings),
        )

    def set_up(self, command: Command) -> None:
        for option in sorted(command.options, key=lambda option: option.startswith("-")):
            if command.options[option] and not option.startswith("FILE"):
                command.number(option, 0)
            if option.startswith("-"):
                self.settings.pop(option[1:], None)
            else:
                self.settings[option] = command

    def setting(self, option: str, default: float) -> float:
        """Zero means the default, as in the program."""
        return (option in self.settings and self.settings[option].number(option, default)) or default

    @property
    def calibrated(self) -> dict[int, Listing]:
        """The equations whose coefficients COEF alone has set."""
        coefficients = self.coefficients
        return {
            number: self.listings[number]
            for number in coefficients.given
            if number not in coefficients.estimations and number in self.listings and self.listings[number].regressors
        }
