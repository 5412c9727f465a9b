"""The Fair–Parke estimators OLS, 2SLS, LAD and 2SLAD, and their subcommand EST.

In `2SLS; EST 1-14; SMPL 1960.1 1993.2; EST 15; END;` each EST names equations to estimate on the sample then in force.
Nothing is computed here: an EST only records each equation with its sample and data, as an `Estimation`.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cowles.errors import InputError, located
from cowles.io.formats.fairparke.coefficients import Estimation
from cowles.io.formats.fairparke.commands import words
from cowles.io.formats.fairparke.deck import Deck
from cowles.io.formats.fairparke.expressions import term_text
from cowles.io.formats.fairparke.listings import Listing
from cowles.io.formats.fairparke.notes import short_place
from cowles.io.formats.fairparke.script import Command
from cowles.io.formats.fairparke.store import Store, lagged_values
from cowles.model.expressions import Variable
from cowles.model.periods import Span, flagged_spans

# These options of EST are not supported. They change only the equation's own estimates, so a later EST undoes them.
_OTHER_ESTIMATORS = words("HAYSIMS HAYSIMSRHO SETRHO")
_EST_OPTIONS = _OTHER_ESTIMATORS | words(
    "HANSEN MISSING= WHITE MA= NEWEYWEST NOHETERO PLOT= WALD WALD1 WALD2 SAVE3SLS FILESAVEM= FILEUSEM="
)
_DEFAULT_MAXRHO, _DEFAULT_TOLRHO = 200, 1e-5


class EstimatorBlock:
    """The part of a deck from an estimator's `command`, such as 2SLS, to its END."""

    def __init__(self, deck: Deck, command: Command) -> None:
        self.deck, self.command = deck, command
        # NSETS=n estimates n times, each ending a period later. The coefficients of the last set stay.
        self.extra_periods = max(command.whole_number("NSETS", 1) - 1, 0)
        self.estimated_numbers: set[int] = set()

    def estimate(self, est: Command) -> bool:
        """Carry out an EST command, and return whether it estimated anything."""
        number_ranges, est = _split_equation_numbers(est)
        est.allow_only(_EST_OPTIONS)
        deck = self.deck
        numbers = [
            number
            for number, listing in sorted(deck.listings.items())
            if any(number in number_range for number_range in number_ranges)
            and not listing.is_placeholder(deck.store.columns)
        ]
        if "PRINTONLY" in deck.settings:
            return False
        for number in numbers:
            with located(f"equation {number}"):
                deck.coefficients = deck.coefficients.with_estimation(number, self._estimation(number, est))
        self.estimated_numbers.update(numbers)
        return bool(numbers)

    def end(self) -> None:
        """Carry out END, at which some options of the estimator change the coefficients and the residuals."""
        deck, options = self.deck, self.command.options
        other_numbers = deck.coefficients.estimations.keys() - self.estimated_numbers - deck.adjustments.dropped.keys()
        if self.extra_periods and other_numbers:
            # The program goes on to estimate the others too, on samples that nothing has set.
            deck.coefficients = replace(
                deck.coefficients, replaced_by=self.command, reestimated=frozenset(self.estimated_numbers)
            )
        if "S" in options or "COV" in options:
            deck.adjustments.zero_residuals(self.command, deck.store)
            if self.extra_periods or "COV" in options:
                deck.adjustments.mark_residuals_unknown(self.command)

    def _estimation(self, number: int, est: Command) -> Estimation:
        """Record one equation as this EST would estimate it."""
        deck, store = self.deck, self.deck.store
        listing, method = deck.listings[number], self.command.name.lower()
        if method in ("ols", "lad"):
            listing = replace(listing, instruments=())
        for term in (Variable(listing.left), *listing.regressors, *listing.instruments):
            with located(f"from {listing.place}"):
                store.require(term.name)
        notes = list(self._differences_from_program(listing, est))
        if len(set(listing.regressors)) < len(listing.regressors):
            notes.append("a regressor is listed twice and counts once; the program's matrix would be singular")
            listing = listing.without_repeats()
        white_errors = "WHITE" in est.options and not est.whole_number("MA", 0) and _allows_robust_errors(listing)
        equation = replace(listing.equation(), instruments=listing.instruments, white_errors=white_errors)
        # MISSING=M leaves out the periods in which the series M is missing.
        markers = [est.option("MISSING")] if "MISSING" in est.options else []
        for name in markers:
            store.require(name)
        refusal = ""
        try:
            self._require_supported(listing, est)
            sample, gaps = self._usable_sample(listing, markers, notes)
            equation = replace(equation, sample=sample, omit=gaps)
        except InputError as error:
            refusal = f"equation {number}: {error}"
        return Estimation(
            place=est.place,
            listing=listing,
            equation=equation,
            method=method,
            columns=dict(store.columns),
            index=store.index,
            divides_by_observations="DIVIDET" in deck.settings,
            notes=tuple(f"{short_place(est.place)}: equation {number}: {note}" for note in notes),
            refusal=refusal,
        )

    def _require_supported(self, listing: Listing, est: Command) -> None:
        """Refuse the options that ask for an estimator that we do not have."""
        if "HANSEN" in est.options and not (listing.instruments and self.command.name == "2SLS"):
            raise InputError("the option HANSEN of EST needs 2SLS and instruments")
        if unsupported := _OTHER_ESTIMATORS & est.options.keys():
            raise InputError(f"the option {min(unsupported)} of EST is not supported")
        if setup := self.deck.settings.get("LOGLHS"):
            raise InputError(f"the option LOGLHS of {setup} is not supported; take the log with GENR")

    def _usable_sample(self, listing: Listing, markers: list[str], notes: list[str]) -> tuple[Span, tuple[Span, ...]]:
        """Return the part of the sample that has the equation's data, and its gaps. Add to `notes` what is left out."""
        store, sample = self.deck.store, self._sample()
        rows = sample.rows(store.index)
        complete, lacking = complete_rows(store, listing, rows, markers)
        if not complete.any():
            raise InputError(f"no period of {sample} has all of {lacking}")
        if not complete.all():
            periods = store.describe_periods(~complete, rows.start)
            notes.append(f"leaves out {periods} of {sample}, for want of {lacking}")
        return trimmed_sample(sample, complete)

    def _sample(self) -> Span:
        """Return the deck's sample, moved on by NSETS and cut to the user's."""
        store, user_sample = self.deck.store, self.deck.user_sample
        sample = store.sample
        if self.extra_periods:
            if store.rows.stop + self.extra_periods > len(store.index):
                raise InputError(f"NSETS takes the sample {sample} past LASTPER")
            first = sample.first + self.extra_periods if "MOVEBEGOBS" in self.command.options else sample.first
            sample = Span(first, sample.last + self.extra_periods)
        overlap = sample.overlap(user_sample or sample)
        if overlap is None:
            raise InputError(f"its sample {sample} has no period in {user_sample}")
        return overlap

    def _differences_from_program(self, listing: Listing, est: Command) -> Iterator[str]:
        """Yield a note for each way in which the default estimates would not be those that the program prints."""
        deck, method = self.deck, self.command.name.lower()
        if self.extra_periods:
            yield f"these are the last estimates of NSETS={self.extra_periods + 1}"
        if method in ("lad", "2slad"):
            yield f"the deck estimates it by {method}, not the default here: pass that as the method"
            if method == "2slad" and "Q" in deck.settings and deck.settings["Q"].number("Q", 0.5) != 0.5:
                yield "2slad has q = 0.5 here, whatever Q= says"
        elif listing.ar and listing.instruments and "ALT2SLS" not in deck.settings:
            yield "it is estimated as under ALT2SLS, without which the program does not instrument the lags of RHO"
        if listing.ar and (
            deck.numeric_setting("MAXRHO", _DEFAULT_MAXRHO) < _DEFAULT_MAXRHO
            or deck.numeric_setting("TOLRHO", _DEFAULT_TOLRHO) > _DEFAULT_TOLRHO
        ):
            yield "the search for RHO runs to its end, where MAXRHO or TOLRHO may stop the program sooner"
        if "HANSEN" in est.options:
            yield self._hansen_note(est)
        elif not _allows_robust_errors(listing) and est.options.keys() & {"WHITE", "MA"}:
            yield "WHITE and MA= change nothing with instruments or RHO, as in the program"
        elif est.whole_number("MA", 0):
            yield "the standard errors are the ordinary ones; the program's allow for MA= (and NEWEYWEST)"

    def _hansen_note(self, est: Command) -> str:
        """Return the note on Hansen's (1982) estimator, which is 2SLS with no moving average and default weights."""
        causes = []
        if order := est.whole_number("MA", 0):
            causes.append(f"MA={order}")
        if "HANSENM" in self.deck.settings:
            causes.append("HANSENM")
        if "FILEUSEM" in est.options:
            causes.append("FILEUSEM=")
        if not causes:
            return "HANSEN changes nothing: without MA= or HANSENM it is 2SLS"
        return (
            f"HANSEN with {' and '.join(causes)} is estimated by 2SLS; the program weights the instruments by another "
            "covariance of the errors, so its coefficients and standard errors differ"
        )


def complete_rows(store: Store, listing: Listing, rows: range, markers: list[str]) -> tuple[np.ndarray, str]:
    """Return flags of the `rows` on which the program estimates an equation, and the terms that the others lack.

    A row needs the left side, the regressors, the instruments and the series `markers`. With RHO=p the program also
    drops the p rows after one that lacks anything, even an instrument.
    """
    is_dropped, lacking = np.zeros(len(rows), dtype=bool), []
    needed_with_lags = (Variable(listing.left), *listing.regressors, *map(Variable, markers))
    for term in dict.fromkeys((*needed_with_lags, *listing.instruments)):
        # `missing` covers the p rows before `rows` too. Those before the data count as missing.
        missing = np.concatenate([np.ones(listing.ar), np.isnan(lagged_values(store.columns, term))])
        missing = missing[rows.start : rows.stop + listing.ar]
        if term not in needed_with_lags:
            missing[: listing.ar] = 0
        if missing.any():
            is_dropped |= np.convolve(missing, np.ones(listing.ar + 1), "valid") > 0
            lacking.append(term_text(term))
    return ~is_dropped, ", ".join(lacking)


def trimmed_sample(sample: Span, complete: np.ndarray) -> tuple[Span, tuple[Span, ...]]:
    """Return the span from the first to the last complete period of `sample`, and the gaps within it."""
    first, last = map(int, np.flatnonzero(complete)[[0, -1]])
    sample = Span(sample.first + first, sample.first + last)
    gaps = () if complete[first:last].all() else flagged_spans(sample.index, ~complete[first : last + 1])
    return sample, gaps


def _allows_robust_errors(listing: Listing) -> bool:
    """Return whether the program heeds WHITE and MA=, which it does only without instruments and AR error."""
    return not listing.instruments and not listing.ar


def _split_equation_numbers(est: Command) -> tuple[list[range], Command]:
    """Split `EST 1, 3- 6 PLOT=0` into the ranges of its equation numbers, and a command with only the options."""
    options_text = est.text.lstrip("0123456789-, \t")
    numbers_text = est.text.removesuffix(options_text)
    number_ranges = []
    for word in re.sub(r"-\s+", "-", numbers_text).replace(",", " ").split() or [""]:
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", word)
        if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
            raise InputError(f"EST needs equation numbers such as 1,3-6, and has {numbers_text.strip()[:40] or 'none'}")
        number_ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return number_ranges, replace(est, text=options_text)
