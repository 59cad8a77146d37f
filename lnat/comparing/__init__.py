"""Agents × seeds on one problem: playing the runs, keeping them, and checking the paper."""
