"""A grid search over agents' options: a contender for each combination of values."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from lnat.comparing.contenders import Contender, with_distinct_labels
from lnat.comparing.syntax import parse_value, split_outside_brackets

# The values to try, by agent and then by option.
Grid = Mapping[Any, Mapping[str, Any]]


def expand_grid(contenders: list[Contender], grid: Any) -> list[Contender]:
    """Replace each agent that the grid names by its combinations. One not yet listed is added.

    `grid` maps labels to options and their values, or is texts such as "smoothed:rate=0.1,0.2".
    With one agent, it may be just the options.
    """
    by_label = {contender.label: contender for contender in contenders}
    values_by_label = {}
    for agent, values in _by_agent(grid, contenders).items():
        contender = by_label.get(agent) or Contender.of(agent)
        by_label.setdefault(contender.label, contender)
        values_by_label[contender.label] = values

    expanded = []
    for label, contender in by_label.items():
        if label in values_by_label:
            expanded += _combinations(contender, values_by_label[label])
        else:
            expanded.append(contender)
    return with_distinct_labels(expanded)


def _by_agent(grid: Any, contenders: list[Contender]) -> Grid:
    """Bring any of the ways to give a grid to one form."""
    if isinstance(grid, str):
        return _parse_grid([grid])
    if not isinstance(grid, Mapping):
        return _parse_grid(grid)
    names_its_agents = all(isinstance(values, Mapping) for values in grid.values())
    if names_its_agents:
        return grid
    if len(contenders) != 1:
        raise ValueError('grid must name its agents, as in {"subgradient": {"eta": [1, 2]}}.')
    return {contenders[0].label: grid}


def _parse_grid(texts: Iterable[str]) -> Grid:
    """Read texts of the form AGENT:OPTION=V1,V2, each with one option or more."""
    grid: dict[str, dict[str, Any]] = {}
    for text in texts:
        agent, *pairs = split_outside_brackets(text, ":")
        if not pairs or not all("=" in pair for pair in pairs):
            raise ValueError(f"A grid is written AGENT:OPTION=V1,V2; got {text!r}.")
        for pair in pairs:
            option, _, listed = pair.partition("=")
            values = [parse_value(value) for value in split_outside_brackets(listed, ",")]
            grid.setdefault(agent, {})[option] = values
    return grid


def _combinations(contender: Contender, values_by_option: Mapping[str, Any]) -> list[Contender]:
    """The agent with each combination of values. The last option changes fastest."""
    choices = {}
    for option, values in values_by_option.items():
        choices[option] = _as_list(values)
        if not choices[option]:
            raise ValueError(f"The grid has no value for {option} of {contender.label}.")
    return [
        contender.with_options(dict(zip(choices, combination, strict=True)))
        for combination in product(*choices.values())
    ]


def _as_list(values: Any) -> list[Any]:
    """One value or several, as a list. NumPy's numbers become Python's, which label more neatly."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    if not is_several:
        return [values]
    return [value.tolist() if hasattr(value, "tolist") else value for value in values]
