"""What every command does before its work: it accounts for the options given, and checks where it will write."""

from collections import Counter
from contextvars import ContextVar
from typing import Any

from typer.core import TyperCommand

from cowles.cli.outputs import check_outputs
from cowles.cli.streams import note

_GIVEN: ContextVar[frozenset[str]] = ContextVar("given", default=frozenset())


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        counts = Counter(self.make_parser(ctx).parse_args(args=list(args))[2])
        _GIVEN.set(frozenset(parameter.opts[0] for parameter in counts))
        for parameter, count in counts.items():
            if count > 1 and not parameter.multiple and not getattr(parameter, "is_flag", False):
                note(f"{parameter.opts[0]} is given {count} times, and only the last counts")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        check_outputs(self.name or "", ctx.params)
        return super().invoke(ctx)


def is_given(flag: str) -> bool:
    """Whether the command line has `flag`, even with its default value."""
    return flag in _GIVEN.get()


def note_unused(reason: str, *flags: str) -> None:
    for flag in filter(is_given, flags):
        note(f"{flag} has no effect {reason}")
