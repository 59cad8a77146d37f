"""Reading a Google-style docstring's parameters."""

from lnat_gym.common.docstrings import described


def test_each_argument_is_found_with_the_lines_that_continue_it():
    def example():
        """A summary.

        Args:
            first: One line,
                and another.
            **rest: The others.

        Returns:
            nothing: This is no argument.
        """

    assert described(example) == {"first": "One line,\n        and another.", "rest": "The others."}
