"""Fill the template leaderboard.md from the stored results. leaderboard.py calls this.

Throughout, `stored` is leaderboard.json, and `names` are names of cases.
"""

from pathlib import Path
from string import Template

from agents.catalogue import agent_class
from lnat.comparing.cases import BOARDS, CASES
from lnat.comparing.ranking import BoardSummary, Player, between, has_seeds, verdicts
from lnat.comparing.reports.typesetting import UNPAIRED, emphasised
from lnat.report.content import Table, figure
from lnat_gym.common.feedbacks import FEEDBACKS

from zipkin import optimum

TEMPLATE = Path(__file__).with_name("leaderboard.md")
PAGE = Path(__file__).parents[1] / "docs" / "results.md"
OURS = ["hedged", "adaptive", "tracking", "contextual", "smoothed", "surrogate", "structured"]
# These stand beside the agents that know the form, to show what that knowledge is worth.
YARDSTICKS = ["hedged", "surrogate"]
CASES_A_TABLE = 6
# The first cases of the board "stock" are Zipkin's, whose optimal policies can be solved.
SOLVED_CASES = 4


def markdown(header, rows, text_columns=1):
    return Table("", header, rows, text_columns=text_columns).as_text(style="pipe")


def named(player):
    """A player's label, as code unless it is a description, and with any mark."""
    is_description = " " in player.agent
    return player.marked(player.agent if is_description else f"`{player.agent}`")


def spread(mean, half):
    """A mean with half its interval. One run, which every seed repeats, has no interval."""
    if half == 0:
        return figure(mean)
    return f"{figure(mean)} ± {figure(float(format(half, '.2g')))}"


def results_of(stored, feedbacks, names, keep=lambda player: True):
    """Each case's results by player. A later feedback's result replaces an earlier one's."""
    by_case = {}
    for name in names:
        by_label = {}
        for feedback in feedbacks:
            by_label |= stored[name].get(feedback, {})
        results = {Player.stored(label): result for label, result in by_label.items()}
        by_case[name] = {player: result for player, result in results.items() if keep(player)}
    return by_case


def is_blind(player):
    """Whether it has to learn the form of the cost."""
    return not player.knows_form


def knows_form_or_is_yardstick(player):
    return player.knows_form or player.agent in YARDSTICKS


def by_players(columns, players=None, heading="agent"):
    """A table with a row for each player, from each column's cells by player."""
    if players is None:
        players = dict.fromkeys(player for cells in columns.values() for player in cells)
    rows = [
        [named(player), *(cells.get(player, "") for cells in columns.values())]
        for player in players
    ]
    return markdown([heading, *columns], rows)


def regret_table(by_case):
    """Agents by cases, each as mean ± half its interval, with each case's leaders marked."""
    return by_players({name: regret_cells(results) for name, results in by_case.items()})


def regret_cells(results):
    leading = verdicts(results)
    cells = {}
    for player, result in results.items():
        text = emphasised(spread(result["mean"], result["half"]), leading.get(player, ""))
        cells[player] = text if has_seeds(result) else f"{text} {UNPAIRED}"
    return cells


def main_board_tables(stored, feedback, names):
    """The regret of the agents that do not know the form, in two tables that fit the page."""
    halves = [names[:CASES_A_TABLE], names[CASES_A_TABLE:]]
    tables = [regret_table(results_of(stored, [feedback], half, is_blind)) for half in halves]
    return "\n\n".join(tables)


def summary_table(stored, selections):
    """A column of interquartile means for each selection of results, in the order of the last."""
    columns = {}
    for heading, by_case in selections.items():
        means = BoardSummary.of(by_case, stored).means
        columns[heading] = {
            player: f"{mean.estimate:z.4f} ({mean.low:z.4f} to {mean.high:z.4f})"
            for player, mean in means.items()
        }
    players = dict.fromkeys(player for cells in reversed(columns.values()) for player in cells)
    return by_players(columns, players)


def gaps(stored, names):
    """Each agent's cost above the optimal policy's, on cases where that can be solved."""
    columns = {}
    for name, results in results_of(stored, ["bandit", "full"], names).items():
        case = CASES[name].keywords
        best_a_period = optimum(case["distribution"], case["shortage_costs"], case["lead_times"])
        best = case["horizon"] * best_a_period
        columns[name] = {
            player: f"{result['cost'] / best - 1:.1%}" for player, result in results.items()
        }
    return by_players(columns, heading="above the optimum")


def times(stored, names):
    """The microseconds of a round, for each agent under each feedback that it was played with."""
    rows = []
    for feedback in FEEDBACKS:
        by_case = results_of(stored, [feedback], names).values()
        for player in dict.fromkeys(player for results in by_case for player in results):
            cells = [each[player]["microseconds"] if player in each else "" for each in by_case]
            rows.append([named(player), feedback, *cells])
    return markdown(["agent", "feedback", *names], rows, text_columns=2)


def losses(stored, names):
    """Each case and feedback in which another player's mean regret is below that of all ours."""
    rows = []
    for name in names:
        for feedback in FEEDBACKS:
            results = results_of(stored, [feedback], [name])[name]
            cells = loss_cells(on_equal_terms(results))
            if cells:
                rows.append([name, feedback, *cells])
    header = ["case", "feedback", "best", "our best", "paired difference"]
    return markdown(header, rows, text_columns=4)


def on_equal_terms(results):
    """Leave out those that know the form, if one of ours does not. They would hide its losses."""
    blind = {player: result for player, result in results.items() if is_blind(player)}
    return blind if any(player.agent in OURS for player in blind) else results


def loss_cells(results):
    """The best player, our best, and the difference; or nothing unless one of ours is beaten."""
    ranked = sorted(results, key=lambda player: results[player]["mean"])
    ours = next((player for player in ranked if player.agent in OURS), None)
    if ours is None or ours == ranked[0]:
        return []
    pair = [ranked[0], ours]
    gap = between(results[ours], results[ranked[0]])
    difference = spread(gap.mean, gap.half_width)
    if not all(has_seeds(results[player]) for player in pair):
        difference += f" {UNPAIRED}"
    return [*(f"{named(player)} {figure(results[player]['mean'])}" for player in pair), difference]


def settings():
    """The tuned options of each agent and preset, by their names in the template."""
    tuned = {
        name if preset == "tuned" else f"{name}_{preset}": options
        for name in ("ppo", "a2c", "sac")
        for preset, options in agent_class(name).presets.items()
    }
    for name in ("tbpsa", "exp3", "optuna", "smoothed", "surrogate"):
        tuned[name] = agent_class(name).__init__.__kwdefaults__
    return {
        name: ", ".join(
            f"`{key}={value}`" for key, value in options.items() if key not in ("start", "seed")
        )
        for name, options in tuned.items()
    }


def main_board_parts(stored, names):
    """The template's tables about the main leaderboard."""
    with_sales = [name for name in names if CASES[name].takes("sales")]
    without_poisson = [name for name in names if name != "Poisson"]
    whole_board = {
        "all 12 cases": results_of(stored, ["bandit", "full"], names),
        "without Poisson": results_of(stored, ["bandit", "full"], without_poisson),
    }
    spare_parts = {
        "bandit feedback": results_of(stored, ["bandit"], with_sales, knows_form_or_is_yardstick),
        "sales feedback": results_of(stored, ["sales"], with_sales),
        "full feedback": results_of(stored, ["full"], with_sales, knows_form_or_is_yardstick),
    }
    return {
        "full": main_board_tables(stored, "full", names),
        "sales": regret_table(spare_parts["sales feedback"]),
        "bandit": main_board_tables(stored, "bandit", names),
        "known_form": regret_table(spare_parts["bandit feedback"]),
        "losses": losses(stored, names),
        "times": times(stored, names),
        "plain_iqm": summary_table(stored, whole_board),
        "spare_parts_iqm": summary_table(stored, spare_parts),
    }


def page(stored):
    """The text of docs/results.md."""
    names = {board: [name for name in CASES if CASES[name].board == board] for board in BOARDS}
    features = results_of(stored, ["full", "bandit"], names["features"])
    carried = {
        board: results_of(stored, ["bandit", "full"], names[board])
        for board in ("stock", "perishable", "sourcing")
    }
    parts = main_board_parts(stored, names["plain"]) | settings()
    parts |= {board: regret_table(by_case) for board, by_case in carried.items()}
    parts |= {
        "features": regret_table(features),
        "gaps": gaps(stored, names["stock"][:SOLVED_CASES]),
        "features_iqm": summary_table(stored, {"all 5 cases": features}),
        "stock_iqm": summary_table(stored, {"all 6 cases": carried["stock"]}),
    }
    return Template(TEMPLATE.read_text(encoding="utf-8")).substitute(parts)


def write_page(stored):
    PAGE.write_text(page(stored), encoding="utf-8")
