"""From the repeated runs of `firmness.py` to two answers on each claim: does it come back, and is it robust?

The verdict answers the first. It takes the share of runs in which the claim holds within each of three groups: seeds,
draws of rounding noise, and what the paper leaves open. Pooling them would let twenty draws of noise outvote the one
stand-in that turns a claim.

    at least 90% in every group   reproduced, if the figure is also near the printed one; otherwise same conclusion
    at most 10% in every group    not reproduced
    anything else                 fragile

Nearness is judged on the seeds alone, in most of which the figure must be near. The author had the published digits, so
noise of our own making says nothing on whether his figure comes back.

Robustness is only counted, as k of n other vintages and k of n choices that the author did not make.
"""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cowles.errors import InputError
from cowles.papers.claims import Claim, Verdict
from cowles.papers.firmness import AS_SHOWN, DEPARTURE, FIRM_SHARE, NAMED, NOISE, SEED, VINTAGE, Variant, judge_again
from cowles.report.tables import format_number

Groups = dict[str, tuple[str, ...]]

# The kinds of run in each group. claims.csv has the columns `<group>_holding` and `<group>_runs` for each.
DECIDING_GROUPS: Groups = {"seeds": (SEED, AS_SHOWN), "rounding": (NOISE,), "open_choices": (NAMED,)}
ROBUSTNESS_GROUPS: Groups = {"vintages": (VINTAGE,), "other_choices": (DEPARTURE,)}
_WHAT_TURNS_IT = {
    "seeds": "simulation error",
    "rounding": "the rounding of the data",
    "open_choices": "what the paper leaves open",
}


def verdicts(claims: Iterable[Claim], runs: pd.DataFrame | None) -> pd.DataFrame:
    """Return the table that each study stores as claims.csv, with one row a claim.

    `claims` are those of the run shown. `runs` comes from `judge_again`; without it, the run shown is the only one.
    A run that stopped counts as one in which no claim holds.
    """
    claims = list(claims)
    if runs is None:
        runs = judge_again([Variant(AS_SHOWN, "", "the run shown", 1)], lambda _: (claims, ()))
    run_labels = runs.groupby("run")[["kind", "variant"]].first()
    return pd.DataFrame(_verdict_row(claim, _runs_of(claim, runs, run_labels)) for claim in claims)


def firmly_holds(holding: int, runs: int) -> bool:
    """Say whether a claim that holds in this many runs of a group is firm in that group."""
    return holding / runs >= FIRM_SHARE


def firmly_fails(holding: int, runs: int) -> bool:
    """Say whether a claim that holds in this many runs of a group has firmly failed in that group."""
    return (runs - holding) / runs >= FIRM_SHARE


def _runs_of(claim: Claim, runs: pd.DataFrame, run_labels: pd.DataFrame) -> pd.DataFrame:
    """Return one claim's `figure`, `holds` and `near` in each run of `run_labels`, even one that stopped."""
    outcomes = runs[(runs["paper"] == claim.paper) & (runs["statement"] == claim.statement)].set_index("run")
    if outcomes.empty and runs["statement"].notna().any():
        raise InputError(f"the stored runs do not have the claim “{claim.statement}”; make rebuilds them")
    flags = outcomes[["holds", "near"]].astype(bool).reindex(run_labels.index, fill_value=False)
    return run_labels.join(flags).assign(figure=outcomes["figure"].astype(float))


def _by_group(runs: pd.DataFrame, groups: Groups) -> dict[str, pd.DataFrame]:
    return {group: runs[runs["kind"].isin(kinds)] for group, kinds in groups.items()}


def _verdict(claim: Claim, deciding: dict[str, pd.DataFrame]) -> Verdict:
    """Apply the rule in the module's docstring to one claim's runs, by group."""
    if claim.untestable:
        return Verdict.NOT_TESTABLE
    counts = [(runs["holds"].sum(), len(runs)) for runs in deciding.values() if len(runs)]
    if all(firmly_holds(*count) for count in counts):
        return Verdict.REPRODUCED if deciding["seeds"]["near"].mean() > 0.5 else Verdict.SAME_CONCLUSION
    return Verdict.NOT_REPRODUCED if all(firmly_fails(*count) for count in counts) else Verdict.FRAGILE


def _verdict_row(claim: Claim, runs: pd.DataFrame) -> dict[str, Any]:
    """Return one claim's row of claims.csv. Its shares and its range are over the runs that decide the verdict."""
    deciding, robustness = _by_group(runs, DECIDING_GROUPS), _by_group(runs, ROBUSTNESS_GROUPS)
    deciding_runs, verdict = pd.concat(deciding.values()), _verdict(claim, deciding)
    shares_by_group = pd.Series({group: members["holds"].mean() for group, members in deciding.items()})
    shares = {
        "share_holding": deciding_runs["holds"].mean(),
        "lowest_share": shares_by_group.min(),
        "highest_share": shares_by_group.max(),
        "robust_share": pd.concat(robustness.values())["holds"].mean(),
    }
    counts: dict[str, Any] = {}
    for group, members in (deciding | robustness).items():
        counts |= {f"{group}_holding": int(members["holds"].sum()), f"{group}_runs": len(members)}
    printed = "no figure" if claim.printed is None else claim.with_unit(claim.printed)
    return {
        "paper": claim.paper,
        "statement": claim.statement,
        "main": bool(claim.main),
        "made_in": claim.main,
        "uses_data": claim.uses_data,
        "printed": claim.printed_as or printed,
        "ours": claim.untestable or claim.with_unit(claim.ours),
        "criterion": claim.criterion,
        "revised": claim.revised,
        "verdict": str(verdict),
        **asdict(claim.exhibit),
        **(dict.fromkeys(shares, np.nan) if claim.untestable else shares),
        **counts,
        "runs": len(deciding_runs),
        "figure": claim.ours,
        "lowest": deciding_runs["figure"].min(),
        "highest": deciding_runs["figure"].max(),
        "range": _range_in_words(deciding_runs["figure"], claim.spec),
        "caveat": "" if claim.untestable else _caveat(claim, verdict),
        "exceptions": "" if claim.untestable else _exceptions(runs, deciding["seeds"]["holds"].mean() >= 0.5),
        "cause": _cause(claim, deciding, verdict),
    }


def _range_in_words(figures: pd.Series, spec: str) -> str:
    """Return "0.70 to 1.30", or one number if both ends look alike, or nothing if no run has a figure."""
    if figures.isna().all():
        return ""
    low, high = format_number(figures.min(), spec), format_number(figures.max(), spec)
    return low if low == high else f"{low} to {high}"


def _caveat(claim: Claim, verdict: Verdict) -> str:
    """Say so if the run shown, which has a seed of its own, would suggest another verdict."""
    if verdict == Verdict.FRAGILE:
        return ""
    if claim.holds == (verdict == Verdict.NOT_REPRODUCED):
        return f"It {'holds' if claim.holds else 'fails'} in the run shown."
    if verdict == Verdict.SAME_CONCLUSION and claim.is_near:
        return "The figure is near in the run shown, but not with most seeds."
    if verdict == Verdict.REPRODUCED and not claim.is_near:
        return "The figure is near with most seeds, though not in the run shown."
    return ""


def _exceptions(runs: pd.DataFrame, usually_holds: bool) -> str:
    """Name the runs that go against most seeds, as in "It fails with 1 of 20 seeds; with the 2022 vintage"."""
    contrary, phrases = runs[runs["holds"] != usually_holds], []
    for kind, plural in ((SEED, "seeds"), (NOISE, "draws of rounding noise")):
        if count := (contrary["kind"] == kind).sum():
            phrases.append(f"{count} of {(runs['kind'] == kind).sum()} {plural}")
    phrases += contrary.loc[~contrary["kind"].isin([SEED, NOISE]), "variant"].tolist()
    return f"It {'fails' if usually_holds else 'holds'} with {'; with '.join(phrases)}." if phrases else ""


def _cause(claim: Claim, deciding: dict[str, pd.DataFrame], verdict: Verdict) -> str:
    """Explain a claim that is fragile or not reproduced, from its runs and from the cause that the study gives."""
    if verdict == Verdict.NOT_REPRODUCED:
        return claim.cause.strip() or "The cause is unknown."
    if verdict != Verdict.FRAGILE:
        return ""
    counts = {group: (runs["holds"].sum(), len(runs)) for group, runs in deciding.items() if len(runs)}
    if firmly_holds(*counts["seeds"]) or firmly_fails(*counts["seeds"]):
        agrees_with_seeds = firmly_holds if firmly_holds(*counts["seeds"]) else firmly_fails
        turning = [group for group, count in counts.items() if not agrees_with_seeds(*count)]
    else:
        # Every other run has a seed of its own too, so nothing else can be singled out.
        turning = ["seeds"]
    sentence = f"It turns on {', and on '.join(_WHAT_TURNS_IT[group] for group in turning)}."
    # The runs have found a cause, so the study's "unknown" would contradict them.
    return sentence if "unknown" in claim.cause else f"{sentence} {claim.cause}".strip()
