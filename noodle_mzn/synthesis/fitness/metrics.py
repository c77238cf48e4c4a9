"""The paper's measures of a program's code and of its neighbourhood."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from noodle_mzn.ndl.introns import CodeRatios
from noodle_mzn.synthesis.workers.queries import Measured

Metrics = dict[str, float]
"""By the names that fitness expressions use."""

_ALPHA_SIZE = 0.5
_ALPHA_VARIABILITY = 40
_BETA_VARIABILITY = 0.06


class Spread(NamedTuple):
    min: float
    max: float
    avg: float
    stdev: float
    """Of the population."""

    @staticmethod
    def of(values: Sequence[float], weights: Sequence[int]) -> Spread:
        if not values:
            return Spread(0, 0, 0, 0)
        total = sum(weights)
        mean = sum(value * weight for value, weight in zip(values, weights, strict=True)) / total
        variance = sum((value - mean) ** 2 * weight for value, weight in zip(values, weights, strict=True)) / total
        return Spread(min(values), max(values), mean, math.sqrt(variance))

    def named(self, prefix: str, suffix: str = "") -> Metrics:
        return {f"{prefix}_{name}{suffix}": value for name, value in zip(self._fields, self, strict=True)}


def code_metrics(ratios: CodeRatios) -> Metrics:
    return dict(zip(("R_o", "R_i", "R_u", "R_e"), ratios, strict=True)) | {"phi_code": sum(ratios) / len(ratios)}


def neighbourhood_metrics(measured: Measured, variables: int, constraint_types: Sequence[str]) -> Metrics:
    """For one configuration, of `variables` decision variables. All are 0 for an empty neighbourhood."""
    rows, variables = measured.rows, max(1, variables)
    weights = [times for times, _, _ in rows]
    changes = Spread.of([changed / variables for _, changed, _ in rows], weights)
    satisfaction = [Spread.of([ratios[at] for _, _, ratios in rows], weights) for at in range(len(constraint_types))]
    metrics: Metrics = {"s": measured.size, "u": measured.unique, **changes.named("ch")}
    for name, spread in zip(constraint_types, satisfaction, strict=True):
        metrics |= spread.named("sat", f"_{name}")
    pairs = variables * (variables - 1) / 2
    scores = {
        "phi_size": _logistic(_ALPHA_SIZE * (measured.unique - pairs / 2)),
        "phi_unique": measured.unique / max(1, measured.size, measured.unique),
        "phi_nmss": _mean([spread.min**2 for spread in satisfaction]) / max(1, variables * changes.avg),
        "phi_sat": _mean([1 if spread.min == 1 else spread.max / variables for spread in satisfaction]),
        "phi_var": _logistic(_ALPHA_VARIABILITY * (changes.stdev - _BETA_VARIABILITY)),
        "phi_amount": changes.avg,  # the paper uses it without defining it
    }
    return metrics | (scores if rows else dict.fromkeys(scores, 0.0))


def metric_names(constraint_types: Sequence[str]) -> list[str]:
    nothing = Measured(True, 0, 0, [])
    return [*code_metrics(CodeRatios(0, 0, 0, 0)), *neighbourhood_metrics(nothing, 1, constraint_types)]


def _logistic(x: float) -> float:
    return 1 / (1 + math.exp(min(700, -x)))


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values) if values else 1.0
