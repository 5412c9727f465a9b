"""Compiling a model's assignments into instructions for the solver's one, model-independent kernel.

Shared subexpressions are computed once. What does not change within a block is computed before it, and
what depends on exogenous series alone is computed by NumPy, once for all paths.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cowles.model.algebra import derivative
from cowles.model.assignments import Assignment, blocks
from cowles.model.expressions import Apply, Coefficient, Expr, Number, Variable, div, neg, sub
from cowles.model.names import internal
from cowles.model.operations import OPERATIONS, basic
from cowles.model.ordering import Block
from cowles.simulation.instructions import Op
from cowles.simulation.residuals import FLOOR_SHARE

# Above this many feedback variables, a Jacobian costs more than the iterations that it saves.
_LARGEST_DENSE_BLOCK = 48
Line = tuple[int, ...]


class Code(NamedTuple):
    """What the kernel runs. A row of `segments` is: first and last line of `arithmetic`, first and last row
    of `feedback` (the same for recursive code), and first and last row of the inverse Jacobians (the same for a
    large block). `registers` counts those for values; as many again hold their sizes."""

    setup: np.ndarray
    reads: np.ndarray
    arithmetic: np.ndarray
    shifts: np.ndarray
    segments: np.ndarray
    feedback: np.ndarray
    constants: np.ndarray
    checked: np.ndarray
    observed: np.ndarray
    registers: int


@dataclass(frozen=True)
class Program:
    """`series` lists the rows of the kernel's table of data. `segments[i]` is the block that segment i iterates."""

    code: Code
    series: list[Expr]
    blocks: list[Block]
    segments: list[Block | None]


def compile_program(
    rules: Mapping[str, Assignment],
    observed: Sequence[Expr],
    coefficients: Sequence[str],
    shocks: Sequence[str],
    sizes: Mapping[str, float],
) -> Program:
    """`coefficients` and `shocks` name the rows of those inputs; `sizes` has each variable's usual magnitude."""
    compiler = _Compiler(rules, coefficients, shocks)
    order = blocks(rules)
    for block in order:
        compiler.add_block(block, sizes)
    return compiler.finish(observed, order)


def first_guess(name: str) -> Variable:
    """The series from which a feedback variable starts, which the solver supplies without gaps."""
    return Variable(internal("guess", name))


def _array(lines: list[Line]) -> np.ndarray:
    return np.array(lines, dtype=np.int32).reshape(-1, 6)


class _Compiler:
    def __init__(self, rules: Mapping[str, Assignment], coefficients: Sequence[str], shocks: Sequence[str]) -> None:
        self.rules = rules
        self.coefficients = {name: row for row, name in enumerate(coefficients)}
        self.shocks = {name: row for row, name in enumerate(shocks)}
        self.register: dict[Expr, int] = {}
        self.count = 0
        self.series: dict[Expr, int] = {}
        self.constants: list[float] = []
        self.setup: list[Line] = []
        self.reads: list[Line] = []
        self.arithmetic: list[Line] = []
        self.loop: list[Line] = []
        self.iterated: set[int] = set()
        self.longest_lag: dict[str, int] = {}
        self.feedback: list[Line] = []
        self.segments: list[tuple[int, ...]] = []
        self.segment_blocks: list[Block | None] = []
        self.is_exogenous = cache(self._is_exogenous)

    def add_block(self, block: Block, sizes: Mapping[str, float]) -> None:
        for name in block.feedback:
            self.register[Variable(name)] = self._read(self.setup, first_guess(name), 1)
            self.iterated.add(self.register[Variable(name)])
        floors = {name: self.value(Number(FLOOR_SHARE * sizes[name])) for name in block.variables if block.feedback}
        # The kernel writes this register itself.
        strictness, self.count = self.count, self.count + bool(block.feedback)
        for name in block.recursive:
            self.register[Variable(name)] = self.value(self.rules[name].expr)
        for name in block.feedback:
            rule, guess = self.rules[name], self.register[Variable(name)]
            gap = plain_step = self.value(rule.expr if rule.implicit else sub(rule.expr, Variable(name)))
            if rule.implicit and len(block.feedback) > _LARGEST_DENSE_BLOCK:
                # Without a Jacobian, the equation's own slope turns its gap into a step.
                plain_step = self.value(neg(div(rule.expr, derivative(rule.expr, Variable(name)))))
            recorded, held = self._read(self.reads, Variable(name), 0), self.value(rule.held)
            self.feedback.append((guess, gap, plain_step, recorded, floors[name], held, strictness, not rule.implicit))
        if block.feedback:
            self._close_segment(None)
            self._mark_variables({self.register[Variable(name)]: floors[name] for name in block.recursive})
            self.arithmetic += self.loop
            self._close_segment(block)
            self.loop, self.iterated = [], set()

    def finish(self, observed: Sequence[Expr], order: list[Block]) -> Program:
        outputs = [self.value(expr) for expr in observed]
        self._close_segment(None)
        shifts = self._shifts()
        code = Code(
            setup=_array(self.setup),
            reads=_array(self.reads),
            arithmetic=_array(self.arithmetic),
            shifts=_array(shifts),
            segments=np.array(self.segments, dtype=np.int64),
            feedback=np.array(self.feedback, dtype=np.int64).reshape(-1, 8),
            constants=np.array(self.constants, dtype=float),
            checked=np.array(sorted({self.register[Variable(name)] for name in self.rules}), dtype=np.int64),
            observed=np.array(outputs, dtype=np.int64),
            registers=self.count,
        )
        return Program(code, list(self.series), order, self.segment_blocks)

    def value(self, expr: Expr) -> int:
        """The register that holds `expr`."""
        if expr not in self.register:
            self.register[expr] = self._translate(expr)
        return self.register[expr]

    def _translate(self, expr: Expr) -> int:
        match expr:
            case Number(value):
                self.constants.append(value)
                return self._append(self.setup, Op.READ_CONSTANT, len(self.constants) - 1)
            case Coefficient(name):
                return self._append(self.setup, Op.READ_LANES, self.coefficients[name])
            case Variable(name, _) if name in self.shocks:
                return self._append(self.reads, Op.READ_LANES, self.shocks[name])
            case Variable(name, lag) if name in self.rules:
                self.longest_lag[name] = max(lag, self.longest_lag.get(name, 0))
                return self._read(self.setup, Variable(name), lag)
            case _ if self.is_exogenous(expr):
                return self._read(self.reads, expr, 0)
            case Apply() if (rewritten := basic(expr)) is not expr:
                return self.value(rewritten)
            case Apply("add", terms):
                return self._sum(terms)
            case Apply("pow", (base, Number(0.5))):
                return self._emit(Op.SQRT, self.value(base))
            case Apply("pow", (base, Number(exponent))) if exponent in range(1, 9):
                half = int(exponent) // 2
                if not half:
                    return self.value(base)
                parts = (Apply("pow", (base, Number(float(part)))) for part in (half, exponent - half))
                return self._emit(Op.MUL, *map(self.value, parts))
        assert isinstance(expr, Apply)
        return self._emit(Op[str(OPERATIONS[expr.operation].instruction)], *map(self.value, expr.operands))

    def _sum(self, terms: Sequence[Expr]) -> int:
        """Add the terms that the block's iteration leaves alone first, and products in one instruction."""
        exogenous = tuple(filter(self.is_exogenous, terms))
        if len(exogenous) > 1:
            terms = [Apply("add", exogenous), *(term for term in terms if not self.is_exogenous(term))]
        parts = sorted(map(self._signed_factors, terms), key=lambda part: not self.iterated.isdisjoint(part[1]))
        negative, factors = parts.pop(0)
        total = self._emit(Op.MUL, *factors) if len(factors) == 2 else factors[0]
        total = self._emit(Op.NEG, total) if negative else total
        spare = None
        while parts:
            negative, factors = parts.pop(0)
            if len(factors) == 2:
                line = (Op.MUL_SUB if negative else Op.MUL_ADD, *factors, total)
            elif (
                not negative
                and parts
                and not parts[0][0]
                and len(parts[0][1]) == 1
                and self._alike(factors, parts[0][1])
            ):
                line = (Op.ADD3, total, factors[0], parts.pop(0)[1][0])
            else:
                line = (Op.SUB if negative else Op.ADD, total, factors[0])
            # A running total is updated in place, which keeps the registers in the processor's cache.
            reusable = spare is not None and self._alike([spare], line[1:])
            total = spare = self._emit(*line, target=spare if reusable else None)
        return total

    def _signed_factors(self, term: Expr) -> tuple[bool, list[int]]:
        negative = False
        if isinstance(term, Apply) and term.operation == "neg" and not self.is_exogenous(term):
            negative, term = True, term.operands[0]
        if (
            isinstance(term, Apply)
            and term.operation == "mul"
            and term not in self.register
            and not self.is_exogenous(term)
        ):
            return negative, list(map(self.value, term.operands))
        return negative, [self.value(term)]

    def _alike(self, first: Sequence[int], second: Sequence[int]) -> bool:
        """Whether both are inside the block's loop, or both outside."""
        return self.iterated.isdisjoint(first) == self.iterated.isdisjoint(second)

    def _emit(self, op: int, *operands: int, target: int | None = None) -> int:
        inside = not self.iterated.isdisjoint(operands)
        target = self._append(self.loop if inside else self.arithmetic, op, *operands, target=target)
        if inside:
            self.iterated.add(target)
        return target

    def _read(self, lines: list[Line], series: Expr, lag: int) -> int:
        return self._append(lines, Op.READ_SERIES, self.series.setdefault(series, len(self.series)), lag)

    def _append(
        self, lines: list[Line], op: int, a: int, b: int = 0, c: int = 0, /, *, target: int | None = None
    ) -> int:
        if target is None:
            target, self.count = self.count, self.count + 1
        lines.append((op, target, a, b, c, -1))
        return target

    def _mark_variables(self, floors: Mapping[int, int]) -> None:
        """Give the last line that writes each of these registers its floor."""
        last_lines = {line[1]: position for position, line in enumerate(self.loop)}
        for register in floors.keys() & last_lines.keys():
            self.loop[last_lines[register]] = (*self.loop[last_lines[register]][:5], floors[register])

    def _shifts(self) -> list[Line]:
        """At the end of a period every lag moves back by one."""
        lag_registers = {
            name: [self.value(Variable(name, lag)) for lag in range(longest + 1)]
            for name, longest in list(self.longest_lag.items())
        }
        lines: list[Line] = []
        # An identity such as A = B(-1) shares B(-1)'s register, which is about to be overwritten.
        overwritten = {register for registers in lag_registers.values() for register in registers[1:]}
        for registers in lag_registers.values():
            if registers[0] in overwritten:
                registers[0] = self._append(lines, Op.COPY, registers[0])
        for registers in lag_registers.values():
            for lag in range(len(registers) - 1, 0, -1):
                self._append(lines, Op.COPY, registers[lag - 1], target=registers[lag])
        return lines

    def _close_segment(self, block: Block | None) -> None:
        _, line, _, row, _, matrix = self.segments[-1] if self.segments else (0,) * 6
        n = len(self.feedback) - row if block else 0
        dense = n <= _LARGEST_DENSE_BLOCK
        self.segments.append((line, len(self.arithmetic), row, row + n, matrix, matrix + (n * n if dense else 0)))
        self.segment_blocks.append(block)

    def _is_exogenous(self, expr: Expr) -> bool:
        if isinstance(expr, Apply):
            return all(map(self.is_exogenous, expr.operands))
        if isinstance(expr, Variable):
            return expr.name not in self.rules and expr.name not in self.shocks
        return isinstance(expr, Number)
