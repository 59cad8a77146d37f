"""What comparisons, the leaderboard and the checks of the paper print and write."""
