"""What `lnat.compare` and `lnat.load` return."""

from typing import TYPE_CHECKING, Any

from lnat.comparing import sweep
from lnat.comparing.failures import Failure
from lnat.comparing.reports import comparison as report
from lnat.comparing.reports import typesetting
from lnat.comparing.reports.sweep_charts import regret_chart
from lnat.report.content import Invocation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Comparison:
    """Agents scored on one problem. It prints as a table, and a notebook shows its report."""

    def __init__(self, result: sweep.Sweep, invocation: Invocation) -> None:
        self._result = result
        self._invocation = invocation

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each agent, with the columns of `--json`."""
        import pandas as pd

        return pd.DataFrame([summary.as_dict() for summary in self._result.summary()])

    @property
    def curves(self) -> "pd.DataFrame":
        """The regret of each agent and seed, at each checkpoint."""
        return report.curves_table(self._result).as_frame()

    @property
    def failures(self) -> list[Failure]:
        """The agents that failed, each with its `agent`, `seeds` and `message`."""
        return self._result.failures

    def versus(self, agent: str) -> "pd.DataFrame":
        """Each other agent's regret less this one's, paired on the seeds that both played.

        Args:
            agent: A label from `table`.

        Returns:
            A row for each other `agent`: the mean `difference`, the `low` and `high` ends of its
            95% interval, the number of `seeds`, the `p_value` after Holm's correction, and the
            `verdict` on that row's agent: "better", "worse" or "unclear".
        """
        return report.versus_table(self._result, agent).as_frame()

    def to_latex(self) -> str:
        """Tabulate the regrets and paired differences for a paper.

        Returns:
            A LaTeX table, which needs the booktabs package.
        """
        return typesetting.to_latex([report.paper_table(self._result)])

    def to_markdown(self) -> str:
        """Tabulate the regrets and paired differences.

        Returns:
            A Markdown table.
        """
        return typesetting.to_markdown([report.paper_table(self._result)])

    def plot(self) -> "Figure":
        """Draw the mean regret curves, with 95% bands.

        Returns:
            A Matplotlib figure. `.savefig("regret.pdf")` embeds its fonts.
        """
        return regret_chart(self._result).figure(width=typesetting.FIGURE_INCHES)

    def to_dict(self) -> dict[str, Any]:
        """Gather the results for a program.

        Returns:
            What `--json` prints.
        """
        return report.as_json(self._result)

    def __repr__(self) -> str:
        return report.summary_table(self._result).as_block()

    def _repr_html_(self) -> str:
        return report.page(self._result, self._invocation).fragment()
