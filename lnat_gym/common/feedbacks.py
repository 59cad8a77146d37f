"""The kinds of feedback, and their order. It loads no Numba, so the command can list them."""

# From the most that an agent is shown to the least. Each tells all that those after it do.
FEEDBACKS = ("full", "sales", "bandit")


def covered_by(feedback: str) -> tuple[str, ...]:
    """This feedback and those that tell less. An agent that needs one of them can play under it."""
    return FEEDBACKS[FEEDBACKS.index(feedback) :]
