"""What `lnat solve` prints."""

from typing import Any

from lnat.report.content import Table, figure

_POOR_SERVICE = 0.5


def table(solution: dict[str, Any]) -> Table:
    """The action by name, with its cost and what is proved of it."""
    constrained = "target" in solution
    note = f"{'Wages' if constrained else 'Cost'}: {solution['cost']:,.2f} over "
    note += f"{solution['rounds']:,} rounds, {solution['cost_per_round']:,.2f} a round. "
    if solution["exact"]:
        note += "Proved optimal."
    else:
        note += f"Not proved optimal; the lower bound is {figure(solution['lower_bound'])}"
        note += f", a gap of {solution['gap']:.2%}." if constrained else "."
    if "service_level" in solution:
        note += f"\nService level by Erlang C: {solution['service_level']:.3%}."
    levels = zip(solution.get("intervals", []), solution.get("interval_levels", []), strict=True)
    if poor := [clock for clock, level in levels if level < _POOR_SERVICE]:
        note += f"\nThe target is for the whole day. The level is under {_POOR_SERVICE:.0%} at "
        note += f"{', '.join(poor)}; --interval-floor sets a least level for every interval."
    title = (
        f"Cheapest shifts for a service level of {solution['target']:g}"
        if constrained
        else "Best fixed action"
    )
    rows = [list(row) for row in zip(solution["names"], solution["action"].tolist(), strict=True)]
    return Table(title, ["name", "action"], rows, note)
