"""Simulated annealing with adaptive penalties, over the number of people on each shift.

A *column* is one shift on one day, and a *row* is one slice of time on one day. Each turn proposes
a small change of staff, applies it, and keeps it or takes it back by the Metropolis rule.

The limits on staff are hard constraints: a move that breaks one is never tried. The rows' floors,
the days' service targets and the budget are soft. Missing one adds a penalty to the energy, and the
penalty's weight rises for as long as it is missed:

    energy = cost + Σ weight × (how far a floor, a target or the budget is missed)

The energy only guides the walk. What is returned is the staffing with the best `_Score`, which puts
the soft constraints strictly before the cost. `_run` is the loop; start there.

All the compiled helpers stay in this file, because Numba's cache would not notice a change to one
in another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lnat_gym.common.kernel import Floats, Ints, in_place, inlined

# Numba checks a signed index for being negative at every use, which slows the inner loop.
Indices = NDArray[np.uint64]

# Marks a shift that has no neighbour on an earlier or a later day.
NO_COLUMN = -1

# How the numbers of the cooling schedule and of the penalties were tuned is not recorded.
_TURNS_PER_COLUMN = 700
# The temperature falls geometrically between these shares of a shift's wages.
_FIRST_TEMPERATURE = 0.25
_LAST_TEMPERATURE = 0.01

# A review multiplies the weight of each missed constraint by the rise, and the others by the fall.
_TURNS_PER_REVIEW = 32
_WEIGHT_RISE = 1.15
_WEIGHT_FALL = 0.95
# A weight may end up so many times below, or above, its first value. Floors have the higher
# ceiling, so that they win where a floor and a target cannot both be kept.
_FLOOR_WEIGHT_BELOW = 10
_FLOOR_WEIGHT_ABOVE = 1e9
_TARGET_WEIGHT_BELOW = 20
_TARGET_WEIGHT_ABOVE = 1e4
_BUDGET_WEIGHT_BELOW = 10
_BUDGET_WEIGHT_ABOVE = 1e3
# A row that lacks s of its floor f counts as s + 4 s² / f. The square spreads a shortfall that
# cannot be avoided over many rows, so that no hour is left bare.
_SQUARED_SHORTFALL = 4

# The kinds of move. Each lists the people added to up to four shifts, drawn at random from one day;
# zeros are padding. Half of all moves are reversed, so that _ADD_ONE also drops a person.
_ADD_ONE = (+1, 0, 0, 0)
_ONE_FOR_ONE = (+1, -1, 0, 0)
_ONE_FOR_TWO = (+1, -1, -1, 0)
_TWO_FOR_TWO = (+1, -1, -1, +1)
# A move's kind is drawn evenly from this table, so a kind is listed as often as it should come up.
_MOVE_KINDS = np.array([_ADD_ONE] + 4 * [_ONE_FOR_ONE] + 2 * [_ONE_FOR_TWO] + [_TWO_FOR_TWO])
# A move may be repeated on later days that are about as busy (see `Columns.later`), up to so many
# days in all.
_MOST_DAYS_MOVED = 7
_MOST_STEPS = _MOVE_KINDS.shape[1] * _MOST_DAYS_MOVED

# Allowances for rounding error: in one row's staff, in a day's running totals, and between scores.
_ROW_ROUNDING = 1e-9
_DAY_ROUNDING = 1e-7
_SCORE_ROUNDING = 1e-6

# Park and Miller's "minimal standard" generator. Having our own leaves NumPy's state alone.
_MULTIPLIER = 48271
_MODULUS = 2147483647
_SEED_SPACING = 1234567
# Uniform numbers are drawn from a grid of this many steps, without its ends.
_UNIFORM_STEPS = 10_000


class Columns(NamedTuple):
    """What is known of each column. Columns are in the order of their days."""

    start_days: Indices  # The day on which the shift starts. A night also serves the next.
    wages: Floats  # Those of one person.
    least: Floats
    most: Floats
    earlier: Ints  # The same shift on the nearest earlier day that is about as busy, or NO_COLUMN.
    later: Ints  # Likewise, on a later day.
    budgeted_wages: Floats  # The wages again, but 0 where the budget does not cover the column.
    most_a_day: float  # The most people who may start a shift on one day.


class Cover(NamedTuple):
    """The staff that one person adds to each row, as a compressed sparse column matrix.

    For each k from starts[c] up to starts[c + 1], a person on column c adds shares[k] to rows[k].
    """

    starts: Indices
    rows: Indices
    shares: Floats


class Rows(NamedTuple):
    """What is known of each row."""

    curves: Floats  # (rows, staff): the calls that 0, 1, 2, … staff answer in time.
    floors: Floats  # The fewest staff wanted.
    days: Indices  # The day whose target the row counts towards.


class Objective(NamedTuple):
    """Minimise wages − call_value × calls in time + change_cost × changes from day to day.

    `call_value` is the money earned by a call that is answered in time: in effect, a Lagrange
    multiplier on service. It is 0 when the days have targets instead.

    The cost of changes and the budget are for making a cheap rota steadier. While the cheap one is
    being sought, they are 0 and infinite.
    """

    call_value: float
    change_cost: float  # For each person by whom a column differs from its `later` one.
    calls_needed: Floats  # Each day's target, in calls answered in time.
    budget: float  # The limit on budgeted wages less earnings. It may be infinite.
    shift_wage: float  # A typical shift's wages: the scale of temperatures and of floors' weights.
    call_wage: Floats  # Each day's typical wages for one call: the scale of its target's weight.


class _Staffing(NamedTuple):
    """Where the search stands. `_apply` keeps all the totals in step with `staff`."""

    staff: Ints  # By column.
    starters: Floats  # The people who start a shift, by start day.
    on_duty: Floats  # By row.
    row_shortfall: Floats  # How far each row is below its floor; see _SQUARED_SHORTFALL.
    row_served: Floats  # Calls answered in time.
    day_shortfall: Floats  # The sum over a day's rows.
    day_served: Floats  # Likewise.


class _Spending(NamedTuple):
    """The running totals of money."""

    since_start: float  # What the moves so far have added to wages and to the cost of changes.
    budgeted: float  # All the wages that count against the budget.


class _Weights(NamedTuple):
    """The penalty, in money, for one unit by which each soft constraint is missed."""

    floor: Floats  # By day.
    target: Floats  # By day.
    budget: Floats  # One number, in an array so that it can be changed in place.


class _Move(NamedTuple):
    """Room for a move's steps. Step n adds people[n], which is 1 or −1, to columns[n]."""

    columns: Ints
    people: Ints


class _Movable(NamedTuple):
    """The columns that a move may draw, and for each the stretch of them that shares its day."""

    columns: Ints
    first: Ints  # The position, in `columns`, of the first column of the same day.
    end: Ints  # The position after the last one.


class _Score(NamedTuple):
    """How good a staffing is. Less is better, and each field counts before all those below it."""

    shortfall: float  # Staff below the floors, with the squared term of _SQUARED_SHORTFALL.
    missed_calls: float  # Calls short of the targets.
    overspend: float  # Money over the budget.
    cost: float  # The objective, less a constant.


def anneal(
    start: Ints,
    movable: Ints,
    columns: Columns,
    cover: Cover,
    rows: Rows,
    objective: Objective,
    seed: int,
) -> Ints:
    """The best staff for each column that one run meets, which is no worse than `start`.

    Only the `movable` columns, given in rising order, are drawn for a move. Its repeats on later
    days may change other columns too, within their limits.
    """
    n_rows = len(rows.floors)
    n_days = len(objective.calls_needed)
    # Every array is made here, since an `in_place` kernel may not allocate one.
    now = _Staffing(
        staff=start.copy(),
        starters=np.bincount(columns.start_days.astype(np.int64), weights=start).astype(float),
        on_duty=np.zeros(n_rows),
        row_shortfall=np.zeros(n_rows),
        row_served=np.zeros(n_rows),
        day_shortfall=np.zeros(n_days),
        day_served=np.zeros(n_days),
    )
    weights = _Weights(
        floor=np.full(n_days, objective.shift_wage),
        target=objective.call_wage.copy(),
        budget=np.ones(1),
    )
    days = columns.start_days[movable]
    by_day = _Movable(
        columns=movable,
        first=np.searchsorted(days, days),
        end=np.searchsorted(days, days, side="right"),
    )
    move = _Move(columns=np.empty(_MOST_STEPS, np.int64), people=np.empty(_MOST_STEPS, np.int64))
    rng = np.array([_SEED_SPACING * (seed + 1)])
    best_staff = start.copy()
    _run(columns, cover, rows, objective, by_day, now, weights, move, rng, best_staff)
    return best_staff


@in_place
def _run(
    columns: Columns,
    cover: Cover,
    rows: Rows,
    objective: Objective,
    movable: _Movable,
    now: _Staffing,
    weights: _Weights,
    move: _Move,
    rng: Ints,
    best_staff: Ints,
) -> None:
    """Cool from `now`, and leave the staff with the best score in `best_staff`."""
    turns = _TURNS_PER_COLUMN * len(movable.columns)
    temperature = _FIRST_TEMPERATURE * objective.shift_wage
    cooling = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (1 / turns)
    spending = _fill_totals(columns, cover, rows, now)
    best = _Score(np.inf, np.inf, np.inf, np.inf)
    energy = np.inf  # The first turn is a review, which sets it.

    for turn in range(turns):
        temperature *= cooling
        if turn % _TURNS_PER_REVIEW == 0:
            # This turn has no move. New weights change the energy of where the search stands.
            score = _score(objective, now, spending)
            _review_weights(objective, now, score, weights)
            energy = _energy(objective, now, score, weights)
        else:
            steps = _propose(columns, movable, objective.change_cost > 0, rng, move)
            if not _is_allowed(columns, now, move, steps):
                continue
            spending = _apply(columns, cover, rows, objective, now, spending, move, steps)
            score = _score(objective, now, spending)
            new_energy = _energy(objective, now, score, weights)
            if not _is_accepted(new_energy - energy, temperature, rng):
                _reverse(move, steps)
                spending = _apply(columns, cover, rows, objective, now, spending, move, steps)
                continue
            energy = new_energy

        if _is_better(score, best, objective.shift_wage):
            best = score
            for column in range(len(best_staff)):
                best_staff[column] = now.staff[column]


@inlined
def _propose(columns: Columns, movable: _Movable, may_repeat: bool, rng: Ints, move: _Move) -> int:
    """Write a random move into `move`, and return its number of steps.

    With `may_repeat`, about half of the moves also change the same shifts on later, like days.
    That lets a run of equal days change together, at no cost in steadiness.
    """
    # The day is that of a random column, so days with more columns come up more often.
    anchor = _draw(rng, len(movable.columns))
    first = movable.first[anchor]
    shifts_that_day = movable.end[anchor] - first
    direction = 1 if _draw(rng, 2) == 1 else -1
    kind = _draw(rng, len(_MOVE_KINDS))
    # Every move makes these two draws, whether or not it may be repeated. Skipping them would
    # shift the random numbers, and so change every rota.
    further_days = _draw(rng, _MOST_DAYS_MOVED)
    repeats = _draw(rng, 2) == 1
    days = 1 + further_days if repeats and may_repeat else 1

    steps = 0
    for place in range(_MOVE_KINDS.shape[1]):
        people = direction * _MOVE_KINDS[kind, place]
        if people == 0:
            break
        column = movable.columns[first + _draw(rng, shifts_that_day)]
        for _ in range(days):
            move.columns[steps] = column
            move.people[steps] = people
            steps += 1
            column = columns.later[column]
            if column == NO_COLUMN:
                break
    return steps


@inlined
def _is_allowed(columns: Columns, now: _Staffing, move: _Move, steps: int) -> bool:
    """Whether the move keeps the hard limits, on each shift's staff and on each day's.

    Several steps may touch one column or one day, so all are made before any is checked. They are
    then taken back, which leaves `now` as it was.
    """
    for step in range(steps):
        _add_people(columns.start_days, now, move.columns[step], move.people[step])
    allowed = True
    for step in range(steps):
        column = move.columns[step]
        allowed &= columns.least[column] <= now.staff[column] <= columns.most[column]
        allowed &= now.starters[columns.start_days[column]] <= columns.most_a_day
    for step in range(steps):
        _add_people(columns.start_days, now, move.columns[step], -move.people[step])
    return allowed


@inlined
def _apply(
    columns: Columns,
    cover: Cover,
    rows: Rows,
    objective: Objective,
    now: _Staffing,
    spending: _Spending,
    move: _Move,
    steps: int,
) -> _Spending:
    """Make the move in `now`, and return the spending after it."""
    since_start = spending.since_start
    budgeted = spending.budgeted
    for step in range(steps):
        column = move.columns[step]
        people = move.people[step]
        cost = people * columns.wages[column]
        for neighbour in (columns.earlier[column], columns.later[column]):
            if neighbour != NO_COLUMN:
                gap = now.staff[column] - now.staff[neighbour]
                cost += objective.change_cost * (abs(gap + people) - abs(gap))
        since_start += cost
        budgeted += people * columns.budgeted_wages[column]
        _add_people(columns.start_days, now, column, people)
        for entry in range(cover.starts[column], cover.starts[column + 1]):
            row = cover.rows[entry]
            now.on_duty[row] += people * cover.shares[entry]
            _refresh_row(rows, now, row)
    return _Spending(since_start, budgeted)


@inlined
def _reverse(move: _Move, steps: int) -> None:
    """Turn a move into the one that takes it back."""
    for step in range(steps):
        move.people[step] = -move.people[step]


@inlined
def _score(objective: Objective, now: _Staffing, spending: _Spending) -> _Score:
    """By how much the staffing misses each kind of soft constraint, and what it costs."""
    shortfall = 0.0
    missed_calls = 0.0
    earnings = 0.0
    for day in range(len(objective.calls_needed)):
        shortfall += _shortfall(now.day_shortfall[day])
        missed_calls += _missed_calls(objective.calls_needed[day], now.day_served[day])
        earnings += objective.call_value * now.day_served[day]
    overspend = max(spending.budgeted - earnings - objective.budget, 0.0)
    return _Score(shortfall, missed_calls, overspend, spending.since_start - earnings)


@inlined
def _energy(objective: Objective, now: _Staffing, score: _Score, weights: _Weights) -> float:
    """The cost, plus the penalties at their present weights."""
    penalties = 0.0
    for day in range(len(objective.calls_needed)):
        shortfall = _shortfall(now.day_shortfall[day])
        missed_calls = _missed_calls(objective.calls_needed[day], now.day_served[day])
        penalties += weights.floor[day] * shortfall + weights.target[day] * missed_calls
    return score.cost + penalties + weights.budget[0] * score.overspend


@inlined
def _is_accepted(energy_rise: float, temperature: float, rng: Ints) -> bool:
    """The Metropolis rule: accept a rise with probability exp(−rise / temperature)."""
    uniform = (_draw(rng, _UNIFORM_STEPS - 1) + 1) / _UNIFORM_STEPS
    return energy_rise <= -temperature * np.log(uniform)


@inlined
def _review_weights(objective: Objective, now: _Staffing, score: _Score, weights: _Weights) -> None:
    """Raise the weights of the soft constraints that are missed, and lower the others."""
    for day in range(len(objective.calls_needed)):
        weights.floor[day] = _reviewed(
            weights.floor[day],
            _shortfall(now.day_shortfall[day]),
            objective.shift_wage / _FLOOR_WEIGHT_BELOW,
            objective.shift_wage * _FLOOR_WEIGHT_ABOVE,
        )
        weights.target[day] = _reviewed(
            weights.target[day],
            _missed_calls(objective.calls_needed[day], now.day_served[day]),
            objective.call_wage[day] / _TARGET_WEIGHT_BELOW,
            objective.call_wage[day] * _TARGET_WEIGHT_ABOVE,
        )
    weights.budget[0] = _reviewed(
        weights.budget[0], score.overspend, 1 / _BUDGET_WEIGHT_BELOW, _BUDGET_WEIGHT_ABOVE
    )


@inlined
def _reviewed(weight: float, missed_by: float, lowest: float, highest: float) -> float:
    """One constraint's weight after a review."""
    factor = _WEIGHT_RISE if missed_by > 0 else _WEIGHT_FALL
    return min(max(weight * factor, lowest), highest)


@inlined
def _is_better(score: _Score, best: _Score, shift_wage: float) -> bool:
    """Compare two scores by their first field that differs by more than rounding error."""
    if not _is_tie(score.shortfall, best.shortfall):
        return score.shortfall < best.shortfall
    if not _is_tie(score.missed_calls, best.missed_calls):
        return score.missed_calls < best.missed_calls
    if not _is_tie(score.overspend, best.overspend):
        return score.overspend < best.overspend
    return score.cost < best.cost - _SCORE_ROUNDING * shift_wage


@inlined
def _is_tie(missed_by: float, other_missed_by: float) -> bool:
    """Whether two misses are equal. To keep a constraint beats missing it by however little."""
    if missed_by > 0 and other_missed_by > 0:
        return abs(missed_by - other_missed_by) <= _SCORE_ROUNDING
    return missed_by == other_missed_by


@inlined
def _fill_totals(columns: Columns, cover: Cover, rows: Rows, now: _Staffing) -> _Spending:
    """Work out the rows' and days' service in `now`, all 0 at first, and return its spending."""
    budgeted = 0.0
    for column in range(len(now.staff)):
        people = now.staff[column]
        budgeted += people * columns.budgeted_wages[column]
        for entry in range(cover.starts[column], cover.starts[column + 1]):
            now.on_duty[cover.rows[entry]] += people * cover.shares[entry]
    for row in range(len(now.on_duty)):
        _refresh_row(rows, now, row)
    return _Spending(0.0, budgeted)


@inlined
def _add_people(start_days: Indices, now: _Staffing, column: int, people: int) -> None:
    """Change a column's staff and its day's starters, but not yet its rows."""
    now.staff[column] += people
    now.starters[start_days[column]] += people


@inlined
def _refresh_row(rows: Rows, now: _Staffing, row: int) -> None:
    """Bring a row's shortfall and service, and its day's, into line with its staff on duty."""
    # Halfway through a move, a row's staff may be negative.
    on_duty = max(now.on_duty[row], 0.0)

    # Service is interpolated between whole numbers of staff, and is level past the curve's end.
    whole = min(int(on_duty + _ROW_ROUNDING), rows.curves.shape[1] - 2)
    below = rows.curves[row, whole]
    above = rows.curves[row, whole + 1]
    served = below + (above - below) * min(on_duty - whole, 1.0)

    lacking = rows.floors[row] - on_duty
    shortfall = 0.0
    if lacking > _ROW_ROUNDING:
        shortfall = lacking * (1 + _SQUARED_SHORTFALL * lacking / rows.floors[row])

    day = rows.days[row]
    now.day_shortfall[day] += shortfall - now.row_shortfall[row]
    now.day_served[day] += served - now.row_served[row]
    now.row_shortfall[row] = shortfall
    now.row_served[row] = served


@inlined
def _shortfall(running_total: float) -> float:
    """A day's shortfall, without the rounding error that its running total has gathered."""
    return running_total if running_total > _DAY_ROUNDING else 0.0


@inlined
def _missed_calls(needed: float, served: float) -> float:
    """How many more calls a day must answer in time to meet its target."""
    return max(needed - served - _DAY_ROUNDING, 0.0)


@inlined
def _draw(rng: Ints, count: int) -> int:
    """A random whole number from 0 to count − 1. `rng` holds the generator's one word of state."""
    rng[0] = rng[0] * _MULTIPLIER % _MODULUS
    return rng[0] * count // _MODULUS
