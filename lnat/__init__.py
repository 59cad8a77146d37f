"""The workbench: comparing agents, planning from files, and reports."""
