"""What happens before any command's work: recording which options were typed, and checking where it will write.

A command's function sees only values, and cannot tell `--seed 0` from the default. The record lets it say that an
option which the user typed has no effect.
"""

from collections import Counter
from contextvars import ContextVar
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from cowles.cli.output_checks import check_outputs
from cowles.cli.streams import note, write_stdout

_TYPED_FLAGS: ContextVar[frozenset[str]] = ContextVar("typed_flags", default=frozenset())


class CheckedCommand(TyperCommand):
    """A Typer command that notes repeated options, and refuses to write over its own inputs."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the command line, and record its options for `is_given`."""
        counts = self._count_options(args)
        remaining_args = super().parse_args(ctx, args)
        self._require_parameters(ctx)
        _TYPED_FLAGS.set(frozenset(option.opts[0] for option in counts))
        for option, count in counts.items():
            if count > 1 and not option.multiple and not option.is_flag:
                note(f"{option.opts[0]} is given {count} times, and only the last counts")
        return remaining_args

    def invoke(self, ctx: Any) -> Any:
        """Check the files that the command would write, and then run it."""
        check_outputs(self.name or "", ctx.params)
        return super().invoke(ctx)

    def _require_parameters(self, ctx: Any) -> None:
        """Stop if a required argument or option is missing, which Typer 0.16 overlooks beside a recent Click."""
        for parameter in self.params:
            if parameter.required and ctx.params.get(parameter.name) in (None, ()):
                ctx.fail(f"Missing {parameter.param_type_name} '{parameter.opts[0]}'.")

    def _count_options(self, args: list[str]) -> Counter[TyperOption]:
        """Count how often each option is typed, as `--name value`, `--name=value` or a switch."""
        options = [parameter for parameter in self.params if isinstance(parameter, TyperOption)]
        option_by_flag = {flag: option for option in options for flag in (*option.opts, *option.secondary_opts)}
        counts: Counter[TyperOption] = Counter()
        words = iter(args)
        for word in words:
            if word == "--":
                break
            option = option_by_flag.get(word.partition("=")[0])
            if option is None:
                continue
            counts[option] += 1
            if not option.is_flag and "=" not in word:
                # The next word is the option's value, even if it looks like a flag.
                next(words, None)
        return counts


def is_given(flag: str) -> bool:
    """Tell whether the user typed an option, even with its default value.

    `flag` is the option's first spelling, and any of its spellings counts: typing --no-mu makes "--mu" given.
    """
    return flag in _TYPED_FLAGS.get()


def note_unused(reason: str, *flags: str) -> None:
    """Print a note such as "--seed has no effect without --bootstrap" for each of `flags` that was typed."""
    for flag in flags:
        if is_given(flag):
            note(f"{flag} has no effect {reason}")


def _print_version(requested: bool) -> None:
    """Print the version and stop, if --version was typed."""
    if requested:
        from importlib.metadata import version

        write_stdout(f"cowles {version('cowles')}\n")
        raise typer.Exit


def top_level_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Declare the options that stand before the name of any command. Their callbacks do the work."""
