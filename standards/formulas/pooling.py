"""A long column in a budget. Its rows' inputs share a line for each source, or 1,000 rows would have 1,000 lines each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from standards.formulas import limits
from standards.formulas.arithmetic import shortened
from standards.formulas.model import slopes_of, steps_of
from standards.formulas.quantities import ONE, ZERO, Quantity, linear, measured, weighted
from standards.metrology.budget import Input
from standards.text import Text

_POOLED = Text("{source}（{n} 行合成）", "{source} ({n} rows combined)")
# A share of a variance that only a float's noise leaves behind.
_NOISE = 1e-28


def _is_wide(step: Quantity) -> bool:
    return len(step.arguments) > limits.LISTED_MEMBERS


def _term(leaf: Quantity) -> object:
    """What is independent of the rest: an input, or its group."""
    return (leaf.input and leaf.input.group) or leaf


@dataclass
class _Pool:
    """The terms of one source, in all rows."""

    sources: Sequence[Input]
    terms: list[int] = field(default_factory=list)


class _Columns:
    """The inputs behind some wide steps, such as means. Their gradients are found once for all rows."""

    def __init__(self, gradients: Sequence[dict[Quantity, Fraction]]) -> None:
        import numpy as np

        self.gradients = gradients
        self.members: dict[object, dict[Quantity, Input]] = {}
        for leaf in sorted({leaf for gradient in gradients for leaf in gradient}, key=lambda q: q.serial):
            if leaf.input:
                self.members.setdefault(_term(leaf), {})[leaf] = leaf.input
        self.places = {term: n for n, term in enumerate(self.members)}
        self.shared: list[object] = []
        # A reference's value that many rows have read is one quantity, and takes one line for all of them.
        self.as_one: dict[object, Input] = {}
        self._sums: dict[tuple[object, int], Fraction] = {}
        pools: dict[tuple[str, ...], _Pool] = {}
        blocks, dofs = [], []
        for n, (term, members) in enumerate(self.members.items()):
            items, row = list(members.values()), next(iter(members)).row
            if len(items) > limits.LISTED_MEMBERS and all(item.scatter == (1.0,) for item in items):
                self.shared.append(term)
                self.as_one[term] = max(items, key=lambda item: item.u)
            elif row is None or row.index is None:
                self.shared.append(term)
            else:
                sources = {item.name: item for item in items}
                pools.setdefault(tuple(sources), _Pool(list(sources.values()))).terms.append(n)
            slopes = [[float(gradient.get(leaf, 0)) for leaf in members] for gradient in gradients]
            blocks.append(np.array(slopes) @ [np.multiply(item.scatter or [1.0], item.u) for item in items])
            dofs.append(min(item.dof for item in items))
        self.pools = [(pool.sources, np.array(pool.terms)) for pool in pools.values()]
        # How each wide step moves along each independent direction, and the term that the direction belongs to.
        self.moves, self.dofs = np.hstack(blocks), np.array(dofs)
        self.owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])

    def stand_in(self, term: object, number: int) -> Quantity:
        """For all the rows' readings of one value of a reference."""
        item = self.as_one[term]
        source = _POOLED.format(source=item.source, n=len(self.members[term]))
        return measured(ZERO, replace(item, name=f"{item.name}[…{number}]", source=source, value=0.0), None)

    def weight(self, term: object, wide: int) -> Fraction:
        """Of its stand-in, in that wide step."""
        if (term, wide) not in self._sums:
            gradient, members = self.gradients[wide], self.members[term].items()
            moved = sum((gradient.get(leaf, ZERO) * Fraction(item.u) for leaf, item in members), ZERO)
            self._sums[term, wide] = shortened(moved / Fraction(self.as_one[term].u or 1))
        return self._sums[term, wide]

    def pooled(self, slopes: Sequence[float], listed: Sequence[object], unit: str) -> list[Input]:
        """A line for each source, with the variance and the Welch-Satterthwaite sum of its terms."""
        import numpy as np

        variances: Any = np.bincount(self.owners, (np.array(slopes) @ self.moves) ** 2)
        gross = np.bincount(self.owners, (np.abs(slopes) @ np.abs(self.moves)) ** 2)
        variances[variances < _NOISE * gross] = 0
        variances[[self.places[term] for term in listed]] = 0
        found = []
        for sources, terms in self.pools:
            if total := float((own := variances[terms]).sum()):
                inverse = float(((own / total) ** 2 / self.dofs[terms]).sum())
                label = Text(
                    "、".join(item.source.zh for item in sources),
                    ", ".join(item.source.en for item in sources),
                )
                found.append(
                    Input(
                        "+".join(item.name for item in sources) + "[…]",
                        _POOLED.format(source=label, n=np.count_nonzero(own)),
                        0.0,
                        math.sqrt(total),
                        unit,
                        type=sources[0].type,
                        dof=1 / inverse if inverse else math.inf,
                    )
                )
        return found


class Pooling:
    """Of one record. It changes neither u_c nor its degrees of freedom."""

    def __init__(self) -> None:
        self._gradients: dict[Quantity, dict[Quantity, Fraction]] = {}
        self._columns: dict[tuple[Quantity, ...], _Columns] = {}

    def condensed(self, result: Quantity, unit: str = "") -> tuple[Quantity, int]:
        """The same result, of the inputs that it uses itself or that all rows share, and of the pools of the rest.

        Also the steps that this took.
        """
        steps = steps_of(result, stop=_is_wide)
        if not (wide := tuple(filter(_is_wide, steps))):
            return result, 0
        cost = len(steps)
        if wide not in self._columns:
            self._columns[wide] = _Columns([self._gradient(step) for step in wide])
            cost += sum(len(self._gradients[step]) for step in wide)
        columns = self._columns[wide]
        own = [_term(step) for step in steps if step.input]
        listed = [term for term in dict.fromkeys([*columns.shared, *own]) if term in columns.members]
        whole = {term: columns.stand_in(term, n + 1) for n, term in enumerate(columns.as_one)}
        apart = [leaf for term in listed if term not in whole for leaf in columns.members[term]]
        copies: dict[Quantity, Quantity] = {}
        for step in steps:
            if _is_wide(step):
                weights = [self._gradients[step].get(leaf, ZERO) for leaf in apart]
                weights += [columns.weight(term, wide.index(step)) for term in whole]
                copies[step] = weighted(step.value, [*apart, *whole.values()], weights)
            elif not step.input:
                copies[step] = step.with_arguments([copies.get(item, item) for item in step.arguments])
        slopes = slopes_of(result, steps, stop=_is_wide)
        pools = columns.pooled([float(slopes[step]) for step in wide], listed, unit)
        terms = [copies[result], *(measured(ZERO, item, None) for item in pools)]
        condensed = linear(result.value, terms, ONE)
        return condensed if condensed.uncertain else result, cost

    def _gradient(self, wide: Quantity) -> dict[Quantity, Fraction]:
        if wide not in self._gradients:
            slopes = slopes_of(wide, steps_of(wide))
            self._gradients[wide] = {step: slope for step, slope in slopes.items() if step.input}
        return self._gradients[wide]
