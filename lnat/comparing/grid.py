"""A grid of options: a contender for each mix of them."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from lnat.comparing.contenders import Contender, distinct, parse_value, split


def expanded(contenders: list[Contender], grid: Any) -> list[Contender]:
    """Each agent that the grid names is replaced by its mixes, or added if it was not listed.

    `grid` maps labels to options and their values, or is texts such as "smoothed:rate=0.1,0.2".
    With one agent, it may be just the options.
    """
    if not isinstance(grid, Mapping):
        grid = _parsed([grid] if isinstance(grid, str) else grid)
    elif not all(isinstance(each, Mapping) for each in grid.values()):
        if len(contenders) != 1:
            raise ValueError('grid must name its agents, as in {"subgradient": {"eta": [1, 2]}}.')
        grid = {contenders[0].label: grid}
    grids, by_label = {}, {each.label: each for each in contenders}
    for key, options in grid.items():
        named = by_label.get(key) or Contender.of(key)
        by_label.setdefault(named.label, named)
        grids[named.label] = options
    return distinct([mix for each in by_label.values() for mix in _mixes(each, grids)])


def _mixes(contender: Contender, grids: dict[str, Mapping[str, Any]]) -> list[Contender]:
    if contender.label not in grids:
        return [contender]
    lists = {}
    for option, values in grids[contender.label].items():
        several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        lists[option] = [_plain(each) for each in values] if several else [values]
        if not lists[option]:
            raise ValueError(f"The grid has no value for {option} of {contender.label}.")
    mixes = (dict(zip(lists, mix, strict=True)) for mix in product(*lists.values()))
    return [contender.with_options(mix) for mix in mixes]


def _plain(value: Any) -> Any:
    """NumPy's numbers as Python's, which label a row more readably."""
    return value.tolist() if hasattr(value, "tolist") else value


def _parsed(texts: Iterable[str]) -> dict[str, dict[str, Any]]:
    grid: dict[str, dict[str, Any]] = {}
    for text in texts:
        name, *pairs = split(text, ":")
        if not pairs or not all("=" in pair for pair in pairs):
            raise ValueError(f"A grid is written AGENT:OPTION=V1,V2; got {text!r}.")
        for option, _, values in (pair.partition("=") for pair in pairs):
            grid.setdefault(name, {})[option] = [*map(parse_value, split(values, ","))]
    return grid
