"""The repeated runs of a study, which show whether a claim holds by luck, and how far it travels.

Each run changes one thing, its *variant*. The first three kinds of run answer "does the claim come back?", because the
author could have made any of them:

    seed        another seed of the random draws or, where nothing is random, the one run as shown
    noise       noise in the data that is too small to change a published digit
    named       another stand-in for a lost series, or another reading of something that the paper leaves open

The other two answer "is it robust?", and decide no verdict:

    vintage     the data as published at another date
    departure   a choice that the author did not make

Each study's `variants.py` has its named variants and departures. `list_variants` lists the runs, `judge_again` carries
them out, and `verdicts.py` sums them up. The *run shown* is the one whose tables are on the study's page. The other
runs' seeds are fixed by their place in the list, so no verdict depends on the seed of the run shown.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError, suggestion
from cowles.papers.claims import Claim

# The kinds of variant. AS_SHOWN changes nothing, and takes the place of the seeds where nothing is random.
SEED, AS_SHOWN, NOISE, NAMED, VINTAGE, DEPARTURE = "seed", "as shown", "noise", "named", "vintage", "departure"
# A claim is firm if it holds, or fails, in at least this share of the runs of each kind.
FIRM_SHARE = 0.9
_RUN_COLUMNS = ["run", "kind", "variant", "paper", "statement", "figure", "holds", "near", "trouble"]
_SIGNIFICANT_FIGURES = 4


@dataclass(frozen=True)
class Variant:
    """What one run changes.

    `name` is a key of the study's table of variants if `kind` is `NAMED` or `DEPARTURE`, a key of its vintages if it is
    `VINTAGE`, and otherwise empty. `seed` is also the run's number.
    """

    kind: str
    name: str
    description: str
    seed: int


# Runs a study under a variant. It returns the claims, and a note on each thing that did not converge on the way.
Judge = Callable[[Variant], tuple[Sequence[Claim], Sequence[str]]]


def list_variants(
    settings: Mapping[str, Any], descriptions: Mapping[str, str], random: bool, departures: Collection[str] = ()
) -> list[Variant]:
    """List a study's runs: seeds, draws of rounding noise, other vintages and named variants, in that order.

    `settings` has the numbers of `seeds` and `noise_draws`, the names of the `variants`, and the descriptions of any
    `vintages` by name. `descriptions` has every named variant that the study knows, and `departures` names those
    that the author did not choose. A study that is not `random` gets one unchanged run in place of the seeds.
    """
    for name in settings["variants"]:
        if name not in descriptions:
            raise InputError(f"config.yaml: firmness: there is no variant {name}.{suggestion(name, descriptions)}")
    seeds = range(1, settings["seeds"] + 1)
    runs = [(SEED, "", f"seed {seed}") for seed in seeds] if random else [(AS_SHOWN, "", "the run shown")]
    runs += [(NOISE, "", f"rounding noise, draw {draw + 1}") for draw in range(settings["noise_draws"])]
    runs += [(VINTAGE, name, description) for name, description in settings.get("vintages", {}).items()]
    runs += [(DEPARTURE if name in departures else NAMED, name, descriptions[name]) for name in settings["variants"]]
    return [Variant(kind, name, description, seed) for seed, (kind, name, description) in enumerate(runs, 1)]


def rounding_noise(data: pd.DataFrame, last_digits: Mapping[str, Any], seed: int) -> pd.DataFrame:
    """Draw noise so small that the data with it would have been published with the same digits.

    `last_digits` gives the size of each series' last published digit, such as 0.1, as one number or one a period. The
    noise is uniform within half of that. The result has a column for each of those series that `data` has.
    """
    generator = np.random.default_rng(seed)
    draws = {name: digit * generator.uniform(-0.5, 0.5, len(data)) for name, digit in last_digits.items()}
    return pd.DataFrame({name: values for name, values in draws.items() if name in data}, data.index)


def with_noise_in_fourth_figure(data: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return the data plus rounding noise, as if every value had been published to four significant figures."""
    sizes = data.abs().where(data != 0, 1e-300)  # Zero has no logarithm.
    last_digits = 10 ** (np.floor(np.log10(sizes)) + 1 - _SIGNIFICANT_FIGURES)
    return data + rounding_noise(data, dict(last_digits.items()), seed)


def judge_again(all_variants: Sequence[Variant], judge: Judge, part: int = 0, parts: int = 1) -> pd.DataFrame:
    """Carry out the runs that fall to job number `part` of `parts`.

    The result has a row for each run and claim. A run that stopped with a numerical error has one row, with no claim.
    """
    rows: list[dict[str, Any]] = []
    for variant in all_variants[part::parts]:
        labels = {"run": variant.seed, "kind": variant.kind, "variant": variant.description}
        try:
            claims, troubles = judge(variant)
        except NumericalError as error:
            rows.append(labels | {"trouble": f"the run stopped: {error}"})
            continue
        for claim in claims:
            outcome = {
                "paper": claim.paper,
                "statement": claim.statement,
                "figure": claim.ours,
                "holds": claim.holds,
                "near": claim.is_near,
                "trouble": "; ".join(troubles),
            }
            rows.append(labels | outcome)
    return pd.DataFrame(rows, columns=_RUN_COLUMNS)
