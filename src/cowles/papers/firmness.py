"""Judging each claim again under what its paper leaves open, and the verdict that all those runs give.

The runs' seeds are fixed by their place in the list, so no verdict depends on the seed of the run that a page shows.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError, NumericalError, suggestion
from cowles.papers.claims import Claim, Verdict
from cowles.report.tables import number

SEED, NOISE, VINTAGE, NAMED, AS_SHOWN = "seed", "noise", "vintage", "named", "as shown"
FIRM = 0.9
_COLUMNS = ["kind", "variant", "paper", "statement", "figure", "holds", "near", "trouble"]


@dataclass(frozen=True)
class Variant:
    """`name` is a key of the study's own table of variants if `kind` is `NAMED`, or of its vintages."""

    kind: str
    name: str
    description: str
    seed: int


# A variant's claims, and what did not converge on the way to them.
Judge = Callable[[Variant], tuple[Sequence[Claim], Sequence[str]]]


def variants(settings: Mapping[str, Any], descriptions: Mapping[str, str], random: bool) -> list[Variant]:
    """`settings` has the numbers of `seeds` and `noise_draws`, and the names of the `variants` and `vintages`."""
    for name in settings["variants"]:
        if name not in descriptions:
            raise InputError(f"config.yaml: firmness: there is no variant {name}.{suggestion(name, descriptions)}")
    seeds = range(1, settings["seeds"] + 1)
    listed = [(SEED, "", f"seed {seed}") for seed in seeds] if random else [(AS_SHOWN, "", "the run shown")]
    listed += [(NOISE, "", f"rounding noise, draw {draw + 1}") for draw in range(settings["noise_draws"])]
    listed += [(VINTAGE, name, description) for name, description in settings.get("vintages", {}).items()]
    listed += [(NAMED, name, descriptions[name]) for name in settings["variants"]]
    return [Variant(*entry, seed) for seed, entry in enumerate(listed, 1)]


def rounding_noise(data: pd.DataFrame, last_digits: Mapping[str, Any], seed: int) -> pd.DataFrame:
    """Uniform within half of each named series' last published digit: values that would have been printed alike."""
    generator = np.random.default_rng(seed)
    draws = {name: digit * generator.uniform(-0.5, 0.5, len(data)) for name, digit in last_digits.items()}
    return pd.DataFrame({name: values for name, values in draws.items() if name in data}, data.index)


def judge_again(listed: Sequence[Variant], judge: Judge, part: int = 0, parts: int = 1) -> pd.DataFrame:
    """One job's share of the runs: a row for each variant and claim, or one row for a run that stopped."""
    rows: list[dict[str, Any]] = []
    for variant in listed[part::parts]:
        row = {"run": variant.seed, "kind": variant.kind, "variant": variant.description}
        try:
            claims, troubles = judge(variant)
        except NumericalError as error:
            rows.append(row | {"trouble": f"the run stopped: {error}"})
            continue
        rows += [
            row
            | {"paper": claim.paper, "statement": claim.statement, "figure": claim.ours}
            | {"holds": claim.holds, "near": claim.is_near, "trouble": "; ".join(troubles)}
            for claim in claims
        ]
    return pd.DataFrame(rows, columns=["run", *_COLUMNS])


def verdicts(claims: Iterable[Claim], runs: pd.DataFrame | None) -> pd.DataFrame:
    """One row a claim: what each study stores as claims.csv. A run that stopped counts against every claim."""
    claims = list(claims)
    if runs is None:
        runs = judge_again([Variant(AS_SHOWN, "", "the run shown", 1)], lambda _: (claims, ()))
    every = runs.groupby("run")[["kind", "variant"]].first()
    return pd.DataFrame(_verdict(claim, _runs_of(claim, runs, every)) for claim in claims)


def _runs_of(claim: Claim, runs: pd.DataFrame, every: pd.DataFrame) -> pd.DataFrame:
    own = runs[(runs["paper"] == claim.paper) & (runs["statement"] == claim.statement)].set_index("run")
    flags = own[["holds", "near"]].astype(bool).reindex(every.index, fill_value=False)
    table = every.join(flags).assign(figure=own["figure"].astype(float))
    seeded = table[table["kind"] == SEED]
    if len(seeded) > 1 and len(seeded.drop_duplicates(["figure", "holds"])) == 1:
        # Copies of one run would outvote the runs that do differ.
        table = table.drop(index=seeded.index[1:]).replace({"kind": {SEED: AS_SHOWN}})
        table.loc[seeded.index[0], "variant"] = "the run shown"
    return table


def _verdict(claim: Claim, runs: pd.DataFrame) -> dict[str, Any]:
    holding, count = int(runs["holds"].sum()), len(runs)
    if claim.untestable:
        verdict = Verdict.NOT_TESTABLE
    elif holding / count >= FIRM:
        verdict = Verdict.REPRODUCED if (runs["holds"] & runs["near"]).mean() > 0.5 else Verdict.SAME_CONCLUSION
    else:
        verdict = Verdict.NOT_REPRODUCED if (count - holding) / count >= FIRM else Verdict.FRAGILE
    low, high = (number(end, claim.spec) for end in (runs["figure"].min(), runs["figure"].max()))
    tested = not claim.untestable
    return {
        "paper": claim.paper,
        "statement": claim.statement,
        "printed": claim.printed_as or ("no figure printed" if claim.printed is None else claim.shown(claim.printed)),
        "ours": claim.untestable or claim.shown(claim.ours),
        "criterion": claim.criterion,
        "verdict": str(verdict),
        **asdict(claim.exhibit),
        "share_holding": holding / count if tested else np.nan,
        "runs": count,
        "figure": claim.ours,
        "lowest": runs["figure"].min(),
        "highest": runs["figure"].max(),
        "range": "" if runs["figure"].isna().all() else low if low == high else f"{low} to {high}",
        "caveat": _caveat(claim, runs, verdict) if tested else "",
        "exceptions": _exceptions(runs) if tested else "",
        "cause": _cause(claim, runs, verdict),
    }


def _caveat(claim: Claim, runs: pd.DataFrame, verdict: Verdict) -> str:
    """What a reader who saw only the verdict and the figure beside it would get wrong."""
    usual, sentences = bool(runs["holds"].mean() >= 0.5), []
    if claim.holds != usual:
        sentences.append(f"It {'holds' if claim.holds else 'fails'} in the run shown.")
    elif verdict in (Verdict.REPRODUCED, Verdict.SAME_CONCLUSION) and claim.is_near != (verdict == Verdict.REPRODUCED):
        share = (runs["holds"] & runs["near"]).mean()
        sentences.append(
            f"The figure is near in the run shown, but in only {share:.0%} of all."
            if claim.is_near
            else f"The figure is near in {share:.0%} of runs, though not in the one shown."
        )
    vintages = runs.loc[runs["kind"] == VINTAGE, "holds"]
    if len(vintages) and (vintages != usual).all() and verdict != Verdict.FRAGILE:
        sentences.append(f"It {'fails' if usual else 'holds'} on every other vintage tried.")
    return " ".join(sentences)


def _exceptions(runs: pd.DataFrame) -> str:
    """The runs that are in the minority."""
    usual = bool(runs["holds"].mean() >= 0.5)
    odd, parts = runs[runs["holds"] != usual], []
    for kind, plural in ((SEED, "seeds"), (NOISE, "draws of rounding noise")):
        if count := (odd["kind"] == kind).sum():
            parts.append(f"{count} of {(runs['kind'] == kind).sum()} {plural}")
    parts += odd.loc[odd["kind"].isin([VINTAGE, NAMED, AS_SHOWN]), "variant"].tolist()
    return f"It {'fails' if usual else 'holds'} with {'; with '.join(parts)}." if parts else ""


def _cause(claim: Claim, runs: pd.DataFrame, verdict: Verdict) -> str:
    if verdict not in (Verdict.FRAGILE, Verdict.NOT_REPRODUCED):
        return ""
    # A draw of noise has a seed of its own, so where seeds matter it cannot single out rounding.
    noise = (
        "simulation error, with the rounding of the data," if SEED in set(runs["kind"]) else "the rounding of the data"
    )
    causes = {SEED: "simulation error", NOISE: noise}
    decisive = [
        cause
        for kind, cause in causes.items()
        if 1 - FIRM < runs.loc[runs["kind"] == kind, "holds"].mean() < FIRM and verdict == Verdict.FRAGILE
    ]
    found = [f"{cause.capitalize()} is enough to turn it." for cause in decisive[:1]]
    if verdict == Verdict.FRAGILE and not found:
        found = ["It turns on what the paper leaves open."]
    if decisive and "unknown" in claim.cause:
        return found[0]
    return " ".join([*found, claim.cause]).strip() or "The cause is unknown."
