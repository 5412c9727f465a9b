"""How firm each claim is: the runs that judge it again, and the verdict that those runs give.

One run of a study cannot show whether a claim holds by luck. So the study is run many times, and each *variant* changes
something that the paper leaves open: the seed, the digits that rounding hid in the data, the vintage of the data, or a
choice that has a name in the study's `variants.py`. A claim's *firmness* is the share of those runs in which it holds:

    at least 90%   reproduced, if in most runs the figure is also near the printed one; otherwise same conclusion
    at most 10%    not reproduced
    in between     fragile

`list_variants` lists the runs, `judge_again` carries them out, and `verdicts` sums them up. The *run shown* is the one
whose tables are on the study's page. The other runs' seeds are fixed by their place in the list, so no verdict depends
on the seed of the run shown.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError, suggestion
from cowles.papers.claims import Claim, Verdict
from cowles.report.tables import format_number

# The kinds of variant. AS_SHOWN changes nothing, and takes the place of the seeds where nothing is random.
SEED, NOISE, VINTAGE, NAMED, AS_SHOWN = "seed", "noise", "vintage", "named", "as shown"
# A claim is firm if it holds, or fails, in at least this share of the runs.
FIRM_SHARE = 0.9
_RUN_COLUMNS = ["run", "kind", "variant", "paper", "statement", "figure", "holds", "near", "trouble"]
_SIGNIFICANT_FIGURES = 4


@dataclass(frozen=True)
class Variant:
    """What one run changes.

    `name` is a key of the study's table of variants if `kind` is `NAMED`, a key of its vintages if `kind` is `VINTAGE`,
    and otherwise empty. `seed` is also the run's number.
    """

    kind: str
    name: str
    description: str
    seed: int


# Runs a study under a variant. It returns the claims, and a note on each thing that did not converge on the way.
Judge = Callable[[Variant], tuple[Sequence[Claim], Sequence[str]]]


def list_variants(settings: Mapping[str, Any], descriptions: Mapping[str, str], random: bool) -> list[Variant]:
    """List a study's runs: seeds, draws of rounding noise, other vintages and named variants, in that order.

    `settings` has the numbers of `seeds` and `noise_draws`, the names of the `variants`, and the descriptions of any
    `vintages` by name. `descriptions` has every named variant that the study knows. A study that is not `random` gets
    one unchanged run in place of the seeds.
    """
    for name in settings["variants"]:
        if name not in descriptions:
            raise InputError(f"config.yaml: firmness: there is no variant {name}.{suggestion(name, descriptions)}")
    seeds = range(1, settings["seeds"] + 1)
    runs = [(SEED, "", f"seed {seed}") for seed in seeds] if random else [(AS_SHOWN, "", "the run shown")]
    runs += [(NOISE, "", f"rounding noise, draw {draw + 1}") for draw in range(settings["noise_draws"])]
    runs += [(VINTAGE, name, description) for name, description in settings.get("vintages", {}).items()]
    runs += [(NAMED, name, descriptions[name]) for name in settings["variants"]]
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


def verdicts(claims: Iterable[Claim], runs: pd.DataFrame | None) -> pd.DataFrame:
    """Return the table that each study stores as claims.csv, with one row a claim.

    `claims` are those of the run shown. `runs` comes from `judge_again`; without it, the run shown is the only one.
    A run that stopped counts against every claim.
    """
    claims = list(claims)
    if runs is None:
        runs = judge_again([Variant(AS_SHOWN, "", "the run shown", 1)], lambda _: (claims, ()))
    run_labels = runs.groupby("run")[["kind", "variant"]].first()
    return pd.DataFrame(_verdict_row(claim, _runs_of(claim, runs, run_labels)) for claim in claims)


def _runs_of(claim: Claim, runs: pd.DataFrame, run_labels: pd.DataFrame) -> pd.DataFrame:
    """Return one claim's `figure`, `holds` and `near` in each run of `run_labels`, even one that stopped."""
    outcomes = runs[(runs["paper"] == claim.paper) & (runs["statement"] == claim.statement)].set_index("run")
    flags = outcomes[["holds", "near"]].astype(bool).reindex(run_labels.index, fill_value=False)
    table = run_labels.join(flags).assign(figure=outcomes["figure"].astype(float))
    seeded = table[table["kind"] == SEED]
    if len(seeded) > 1 and len(seeded.drop_duplicates(["figure", "holds"])) == 1:
        # No seed changes this figure, and copies of one run would outvote the runs that do differ.
        table = table.drop(index=seeded.index[1:]).replace({"kind": {SEED: AS_SHOWN}})
        table.loc[seeded.index[0], "variant"] = "the run shown"
    return table


def _verdict(claim: Claim, runs: pd.DataFrame) -> Verdict:
    """Apply the rule in the module's docstring to one claim's runs."""
    if claim.untestable:
        return Verdict.NOT_TESTABLE
    holding, count = int(runs["holds"].sum()), len(runs)
    if holding / count >= FIRM_SHARE:
        return Verdict.REPRODUCED if _share_near(runs) > 0.5 else Verdict.SAME_CONCLUSION
    return Verdict.NOT_REPRODUCED if (count - holding) / count >= FIRM_SHARE else Verdict.FRAGILE


def _verdict_row(claim: Claim, runs: pd.DataFrame) -> dict[str, Any]:
    """Return one claim's row of claims.csv."""
    verdict, is_testable = _verdict(claim, runs), not claim.untestable
    printed = "no figure printed" if claim.printed is None else claim.with_unit(claim.printed)
    return {
        "paper": claim.paper,
        "statement": claim.statement,
        "printed": claim.printed_as or printed,
        "ours": claim.untestable or claim.with_unit(claim.ours),
        "criterion": claim.criterion,
        "verdict": str(verdict),
        **asdict(claim.exhibit),
        "share_holding": int(runs["holds"].sum()) / len(runs) if is_testable else np.nan,
        "runs": len(runs),
        "figure": claim.ours,
        "lowest": runs["figure"].min(),
        "highest": runs["figure"].max(),
        "range": _range_in_words(runs["figure"], claim.spec),
        "caveat": _caveat(claim, runs, verdict) if is_testable else "",
        "exceptions": _exceptions(runs) if is_testable else "",
        "cause": _cause(claim, runs, verdict),
    }


def _share_near(runs: pd.DataFrame) -> float:
    """Return the share of runs in which the claim holds with a figure near the printed one."""
    return float((runs["holds"] & runs["near"]).mean())


def _usually_holds(runs: pd.DataFrame) -> bool:
    return bool(runs["holds"].mean() >= 0.5)


def _range_in_words(figures: pd.Series, spec: str) -> str:
    """Return "0.70 to 1.30", or one number if both ends look alike, or nothing if no run has a figure."""
    if figures.isna().all():
        return ""
    low, high = format_number(figures.min(), spec), format_number(figures.max(), spec)
    return low if low == high else f"{low} to {high}"


def _caveat(claim: Claim, runs: pd.DataFrame, verdict: Verdict) -> str:
    """Say what a reader would get wrong who saw only the verdict and the figure of the run shown."""
    usually_holds, sentences = _usually_holds(runs), []
    if claim.holds != usually_holds:
        sentences.append(f"It {'holds' if claim.holds else 'fails'} in the run shown.")
    elif verdict == Verdict.SAME_CONCLUSION and claim.is_near:
        sentences.append(f"The figure is near in the run shown, but in only {_share_near(runs):.0%} of all.")
    elif verdict == Verdict.REPRODUCED and not claim.is_near:
        sentences.append(f"The figure is near in {_share_near(runs):.0%} of runs, though not in the one shown.")
    holds_by_vintage = runs.loc[runs["kind"] == VINTAGE, "holds"]
    if len(holds_by_vintage) and (holds_by_vintage != usually_holds).all() and verdict != Verdict.FRAGILE:
        sentences.append(f"It {'fails' if usually_holds else 'holds'} on every other vintage tried.")
    return " ".join(sentences)


def _exceptions(runs: pd.DataFrame) -> str:
    """Name the runs that are in the minority, as in "It fails with 1 of 20 seeds; with the 2022 vintage"."""
    usually_holds = _usually_holds(runs)
    minority, phrases = runs[runs["holds"] != usually_holds], []
    for kind, plural in ((SEED, "seeds"), (NOISE, "draws of rounding noise")):
        if count := (minority["kind"] == kind).sum():
            phrases.append(f"{count} of {(runs['kind'] == kind).sum()} {plural}")
    phrases += minority.loc[minority["kind"].isin([VINTAGE, NAMED, AS_SHOWN]), "variant"].tolist()
    return f"It {'fails' if usually_holds else 'holds'} with {'; with '.join(phrases)}." if phrases else ""


def _cause(claim: Claim, runs: pd.DataFrame, verdict: Verdict) -> str:
    """Explain a claim that is fragile or not reproduced, from its runs and from the cause that the study gives."""
    if verdict == Verdict.NOT_REPRODUCED:
        return claim.cause.strip() or "The cause is unknown."
    if verdict != Verdict.FRAGILE:
        return ""
    chance = _chance_that_turns(runs)
    if not chance:
        return f"It turns on what the paper leaves open. {claim.cause}".strip()
    sentence = f"{chance} is enough to turn it."
    # The runs have found a cause, so the study's "unknown" would contradict them.
    return sentence if "unknown" in claim.cause else f"{sentence} {claim.cause}".strip()


def _chance_that_turns(runs: pd.DataFrame) -> str:
    """Name the kind of chance that makes a claim fragile by itself, or return nothing if neither kind does."""

    def is_fragile_under(kind: str) -> bool:
        return bool(1 - FIRM_SHARE < runs.loc[runs["kind"] == kind, "holds"].mean() < FIRM_SHARE)

    if is_fragile_under(SEED):
        return "Simulation error"
    if not is_fragile_under(NOISE):
        return ""
    # A draw of noise has a seed of its own, so where seeds matter it cannot single out rounding.
    seeds_matter = SEED in set(runs["kind"])
    return "Simulation error, with the rounding of the data," if seeds_matter else "The rounding of the data"
