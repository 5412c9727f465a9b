"""OLS, 2SLS, LAD and 2SLAD, and their subcommand EST."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.arithmetic import spelt
from cowles.io.formats.fairparke.coefficients import Estimation
from cowles.io.formats.fairparke.commands import words
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.state import Deck
from cowles.io.formats.fairparke.store import Store, lagged_values
from cowles.model.expressions import Variable
from cowles.model.omissions import runs
from cowles.model.periods import Span

# These change nothing but the equation's own estimates, so a later EST of it undoes them.
_OTHER_ESTIMATORS = words("HAYSIMS HAYSIMSRHO SETRHO")
_EST = _OTHER_ESTIMATORS | words(
    "HANSEN MISSING= WHITE MA= NEWEYWEST NOHETERO PLOT= WALD WALD1 WALD2 SAVE3SLS FILESAVEM= FILEUSEM="
)
_ROUNDS_OF_RHO, _TOLERANCE_OF_RHO = 200, 1e-5


class Block:
    """From an estimator's command to its END."""

    def __init__(self, deck: Deck, command: Command) -> None:
        self.deck, self.command = deck, command
        # The last of several sets ends this many periods after the sample, and its coefficients stay.
        self.advance = max(command.whole_number("NSETS", 1) - 1, 0)
        self.numbers: set[int] = set()

    def estimate(self, command: Command) -> bool:
        """EST. Return whether it estimated anything."""
        numbers, command = _split_numbers(command)
        command.allow(_EST)
        deck = self.deck
        chosen = [
            number
            for number in sorted(deck.listings)
            if any(number in own for own in numbers) and not deck.listings[number].is_placeholder(deck.store.columns)
        ]
        if "PRINTONLY" in deck.settings:
            return False
        for number in chosen:
            with located(f"equation {number}"):
                deck.coefficients = deck.coefficients.estimated(number, self._estimation(number, command))
        self.numbers.update(chosen)
        return bool(chosen)

    def end(self) -> None:
        deck, options = self.deck, self.command.options
        if self.advance and deck.coefficients.estimations.keys() - self.numbers - deck.adjustments.dropped.keys():
            # The program goes on to estimate the others too, on samples that nothing has set.
            deck.coefficients = replace(deck.coefficients, replaced_by=self.command, renewed=frozenset(self.numbers))
        if options.keys() & {"S", "COV"}:
            deck.adjustments.zero_residuals(self.command, deck.store)
            if self.advance or "COV" in options:
                deck.adjustments.lose_residuals(self.command)

    def _estimation(self, number: int, command: Command) -> Estimation:
        deck, store = self.deck, self.deck.store
        listing, method = deck.listings[number], self.command.name.lower()
        if method in ("ols", "lad"):
            listing = replace(listing, instruments=())
        for used in (Variable(listing.left), *listing.regressors, *listing.instruments):
            with located(f"from {listing.place}"):
                store.series(used.name)
        notes = list(self._differences(listing, command))
        if len(set(listing.regressors)) < len(listing.regressors):
            notes.append("a regressor is listed twice and counts once; the program's matrix would be singular")
            listing = replace(listing, regressors=tuple(dict.fromkeys(listing.regressors)))
        white = "WHITE" in command.options and not command.whole_number("MA", 0) and _has_robust_errors(listing)
        equation = replace(listing.equation(), instruments=listing.instruments, white_errors=white)
        marks = [command.option("MISSING")] if "MISSING" in command.options else []
        for name in marks:
            store.series(name)
        refusal = ""
        try:
            self._require_supported(listing, command)
            sample = self._sample()
            complete, lacking = complete_rows(store, listing, sample.rows(store.index), marks)
            if not complete.any():
                raise InputError(f"no period of {sample} has all of {lacking}")
            if not complete.all():
                periods = store.periods(~complete, sample.rows(store.index).start)
                notes.append(f"leaves out {periods} of {sample}, for want of {lacking}")
            sample, omit = trimmed(sample, complete)
            equation = replace(equation, sample=sample, omit=omit)
        except InputError as error:
            refusal = f"equation {number}: {error}"
        located_notes = tuple(f"{short(command.place)}: equation {number}: {note}" for note in notes)
        columns, divides = dict(store.columns), "DIVIDET" in deck.settings
        return Estimation(
            command.place, listing, equation, method, columns, store.index, divides, located_notes, refusal
        )

    def _require_supported(self, listing: Listing, command: Command) -> None:
        if "HANSEN" in command.options and not (listing.instruments and self.command.name == "2SLS"):
            raise InputError("the option HANSEN of EST needs 2SLS and instruments")
        for option in sorted(_OTHER_ESTIMATORS & command.options.keys()):
            raise InputError(f"the option {option} of EST is not supported")
        if setup := self.deck.settings.get("LOGLHS"):
            raise InputError(f"the option LOGLHS of {setup} is not supported; take the log with GENR")

    def _sample(self) -> Span:
        sample, cut = self.deck.store.sample, self.deck.cut
        if self.advance:
            if self.deck.store.rows.stop + self.advance > len(self.deck.store.index):
                raise InputError(f"NSETS takes the sample {sample} past LASTPER")
            moves = "MOVEBEGOBS" in self.command.options
            sample = Span(sample.first + self.advance * moves, sample.last + self.advance)
        overlap = sample.overlap(cut or sample)
        if overlap is None:
            raise InputError(f"its sample {sample} has no period in {cut}")
        return overlap

    def _differences(self, listing: Listing, command: Command) -> Iterator[str]:
        """Where the default estimates would not be those that the program prints."""
        deck, method = self.deck, self.command.name.lower()
        if self.advance:
            yield f"these are the last estimates of NSETS={self.advance + 1}"
        if method in ("lad", "2slad"):
            yield f"the deck estimates it by {method}, not the default here: pass that as the method"
            if method == "2slad" and "Q" in deck.settings and deck.settings["Q"].number("Q", 0.5) != 0.5:
                yield "2slad has q = 0.5 here, whatever Q= says"
        elif listing.ar and listing.instruments and "ALT2SLS" not in deck.settings:
            yield "it is estimated as under ALT2SLS, without which the program does not instrument the lags of RHO"
        if listing.ar and (
            deck.setting("MAXRHO", _ROUNDS_OF_RHO) < _ROUNDS_OF_RHO
            or deck.setting("TOLRHO", _TOLERANCE_OF_RHO) > _TOLERANCE_OF_RHO
        ):
            yield "the search for RHO runs to its end, where MAXRHO or TOLRHO may stop the program sooner"
        if "HANSEN" in command.options:
            yield self._hansen(command)
        elif not _has_robust_errors(listing) and command.options.keys() & {"WHITE", "MA"}:
            yield "WHITE and MA= change nothing with instruments or RHO, as in the program"
        elif command.whole_number("MA", 0):
            yield "the standard errors are the ordinary ones; the program's allow for MA= (and NEWEYWEST)"

    def _hansen(self, command: Command) -> str:
        """With no moving average and the default weights, Hansen's estimator is 2SLS."""
        causes = [f"MA={order}"] if (order := command.whole_number("MA", 0)) else []
        causes += ["HANSENM"] * ("HANSENM" in self.deck.settings) + ["FILEUSEM="] * ("FILEUSEM" in command.options)
        if not causes:
            return "HANSEN changes nothing: without MA= or HANSENM it is 2SLS"
        return (
            f"HANSEN with {' and '.join(causes)} is estimated by 2SLS; the program weights the instruments by another "
            "covariance of the errors, so its coefficients and standard errors differ"
        )


def complete_rows(store: Store, listing: Listing, rows: range, marks: list[str]) -> tuple[np.ndarray, str]:
    """Which of `rows` the program uses, and what the others lack.

    With RHO=p it also drops the p rows after one that lacks anything, even an instrument.
    """
    gaps, lacking = np.zeros(len(rows), dtype=bool), []
    own = (Variable(listing.left), *listing.regressors, *map(Variable, marks))
    for term in dict.fromkeys((*own, *listing.instruments)):
        missing = np.concatenate([np.ones(listing.ar), np.isnan(lagged_values(store.columns, term))])
        missing = missing[rows.start : rows.stop + listing.ar]
        if term not in own:
            missing[: listing.ar] = 0
        if missing.any():
            gaps |= np.convolve(missing, np.ones(listing.ar + 1), "valid") > 0
            lacking.append(spelt(term))
    return ~gaps, ", ".join(lacking)


def trimmed(sample: Span, complete: np.ndarray) -> tuple[Span, tuple[Span, ...]]:
    """From the first to the last complete period, and the gaps between."""
    first, last = map(int, np.flatnonzero(complete)[[0, -1]])
    sample = Span(sample.first + first, sample.first + last)
    return sample, () if complete[first:last].all() else runs(sample.index, ~complete[first : last + 1])


def _has_robust_errors(listing: Listing) -> bool:
    return not listing.instruments and not listing.ar


def _split_numbers(command: Command) -> tuple[list[range], Command]:
    """The equations of `EST 1, 3- 6 PLOT=0`, and the command without them."""
    options = command.text.lstrip("0123456789-, \t")
    listed, numbers = command.text[: len(command.text) - len(options)], []
    for word in re.sub(r"-\s+", "-", listed).replace(",", " ").split() or [""]:
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", word)
        if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
            raise InputError(f"EST needs equation numbers such as 1,3-6, and has {listed.strip()[:40] or 'none'}")
        numbers.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return numbers, replace(command, text=options)
