"""What `lnat.leaderboard` returns."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.common.notices import typed_command
from lnat.comparing import ranking
from lnat.comparing.cases import stored_results
from lnat.comparing.contests.standings import Standings
from lnat.comparing.failures import CaseFailure, merged
from lnat.comparing.paired import BEHIND, PairedTest, paired_tests
from lnat.comparing.ranking import BoardSummary, CaseResults, Player
from lnat.comparing.reports import leaderboard as report
from lnat.comparing.reports import typesetting
from lnat.report.content import Invocation, Table
from lnat.report.page import Page
from lnat_gym.common import checks as check

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Leaderboard:
    """Your agents beside our stored results, and beside each contest's published ones.

    Attributes:
        failures: The `case`, `agent`, `seeds` and `message` of whatever gave no result.
    """

    def __init__(
        self,
        by_case: dict[str, CaseResults],
        feedback: str,
        failures: list[CaseFailure],
        contests: Sequence[Standings] = (),
    ) -> None:
        self.failures = failures
        self._by_case = by_case
        self._feedback = feedback
        self._contests = contests
        self._summaries = ranking.summaries(by_case, stored_results())

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each case and agent, yours and others. A contest has its own columns.

        `knows_form` marks our agents that are told the form of the cost and its prices.
        `regret_half_width` is empty where every seed gave the same run.
        """
        import pandas as pd

        return pd.DataFrame(self._result_rows())

    @property
    def summary(self) -> "pd.DataFrame":
        """Each board in one figure for each agent: `iqm`, from `low` to `high`, over `cases`.

        That is the interquartile mean of normalised scores, with its 95% bootstrap interval.
        """
        import pandas as pd

        return pd.DataFrame(self._summary_rows(), columns=report.SUMMARY_COLUMNS)

    def versus(self, agent: str) -> "pd.DataFrame":
        """Each other agent's regret less this one's, paired by seed, on each case that it played.

        Args:
            agent: A stored agent, or one of yours. Where both have the name, it means the stored
                one, and "name (yours)" means yours.

        Returns:
            The columns of `Comparison.versus`, with `case`, `yours`, `paired` and `knows_form`.
            `paired` is false where a stored row lacks each seed's regret, and the interval is then
            the widest possible.
        """
        import pandas as pd

        reference = self._find_player(agent)
        rows = []
        for case, results in self._by_case.items():
            if reference in results:
                rows += _versus_rows(case, results, reference)
        columns = ["case", "agent", "yours", *PairedTest._fields, "paired", "knows_form"]
        return pd.DataFrame(rows, columns=columns)

    def plot(self, board: str | None = None) -> "Figure":
        """The performance profile: the share of runs above each score, with 95% bands.

        Args:
            board: "plain" (the main leaderboard), "features", "stock", "perishable" or "sourcing".
                By default, the first that was played.

        Returns:
            A Matplotlib figure.
        """
        by_board = {summary.board: summary for summary in self._summaries}
        if not by_board:
            raise ValueError(
                "A profile needs a case that all of your agents finished. Contests have none."
            )
        name = next(iter(by_board)) if board is None else board
        check.known("board", [name], by_board)
        return report.profile_chart(by_board[name]).figure(width=typesetting.FIGURE_INCHES)

    def to_latex(self) -> str:
        """Tabulate each board, its cases and each contest for a paper.

        Returns:
            LaTeX tables, which need the booktabs package.
        """
        return typesetting.to_latex(self._paper_tables())

    def to_markdown(self) -> str:
        """Tabulate each board, its cases and each contest.

        Returns:
            Markdown tables.
        """
        return typesetting.to_markdown(self._paper_tables())

    def to_dict(self) -> dict[str, Any]:
        """Gather the results for a program.

        Returns:
            What `--json` prints.
        """
        return {
            "results": self._result_rows(),
            "feedback": self._feedback,
            "failures": [asdict(failure) for failure in self.failures],
            "summary": self._summary_rows(),
            "verdicts": self._verdict_rows(),
        }

    def _find_player(self, name: str) -> Player:
        players = ranking.players_in(self._by_case)
        # The user's agent answers to its bare label too, unless a stored one has that label.
        by_name = {player.agent: player for player in players if player.yours}
        by_name |= {player.name: player for player in players}
        by_name |= {str(player): player for player in players}
        check.known("agent", [name], by_name)
        return by_name[name]

    def _result_rows(self) -> list[dict[str, Any]]:
        rows = []
        for case, results in self._by_case.items():
            for rank, (player, result) in enumerate(results.items(), start=1):
                rows.append(
                    {
                        "case": case,
                        "agent": player.agent,
                        "yours": player.yours,
                        "rank": rank,
                        "regret_mean": result["mean"],
                        "regret_half_width": None if ranking.is_one_run(result) else result["half"],
                        "knows_form": player.knows_form,
                    }
                )
        for contest in self._contests:
            rows += contest.rows
        return rows

    def _summary_rows(self) -> list[dict[str, Any]]:
        return [row for summary in self._summaries for row in summary.rows()]

    def _verdict_rows(self) -> list[dict[str, Any]]:
        rows = []
        for case, results in self._by_case.items():
            leading = ranking.verdicts(results)
            for player, result in results.items():
                rows.append(
                    {
                        "case": case,
                        "agent": player.agent,
                        "yours": player.yours,
                        "verdict": leading.get(player, BEHIND),
                        "regrets": result.get("regrets"),
                        "knows_form": player.knows_form,
                    }
                )
        return rows

    def _shown_summaries(self) -> list[BoardSummary]:
        """A summary of one case would only repeat that case's ranking."""
        return [summary for summary in self._summaries if len(summary.cases) > 1]

    def _shown_tables(self) -> list[Table]:
        """The tables for a terminal or a notebook."""
        tables = []
        if self._by_case:
            tables.append(report.standings_table(self._by_case, self._feedback))
        tables += [report.summary_table(summary) for summary in self._shown_summaries()]
        tables += [contest.table for contest in self._contests]
        return tables

    def _paper_tables(self) -> list[Table]:
        tables = [report.summary_table(summary) for summary in self._summaries]
        tables += report.case_tables(self._by_case, self._feedback)
        tables += [contest.table for contest in self._contests]
        return tables

    def _write(self, folder: Path) -> None:
        report.write(self._summaries, self._paper_tables(), folder)

    def __repr__(self) -> str:
        blocks = [table.as_block() for table in self._shown_tables()]
        # The command prints failures itself, apart from the results.
        if not typed_command.get():
            blocks += [str(failure) for failure in merged(self.failures)]
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        charts = [report.profile_chart(summary) for summary in self._shown_summaries()]
        # The page shows the failures where a report shows its warnings.
        reasons = [str(failure) for failure in merged(self.failures)]
        return Page("", "", [*self._shown_tables(), charts], Invocation("", reasons)).fragment()


def _versus_rows(case: str, results: CaseResults, reference: Player) -> list[list[Any]]:
    """The rows of `Leaderboard.versus` for one case."""
    differences = {
        player: ranking.between(result, results[reference])
        for player, result in results.items()
        if player != reference
    }
    rows = []
    for player, test in paired_tests(differences).items():
        is_paired = ranking.has_seeds(results[reference]) and ranking.has_seeds(results[player])
        rows.append([case, player.agent, player.yours, *test, is_paired, player.knows_form])
    return rows
