PYTHON ?= python3
# A folder with the real data files, for the cases that use them. Without it they are skipped.
DATA ?= ../shared/data
BIN := .venv/bin

.PHONY: demo test bench results

demo: .venv/installed
	$(BIN)/lnat compare SpareParts --agents hedged,subgradient,bandit,ppo --horizon 1000 --seeds 4
	$(BIN)/lnat compare CallCenter --agents hedged,subgradient,bandit,ppo --horizon 1000 --seeds 4
	$(BIN)/lnat compare Rademacher --agents hedged,subgradient,bandit,ppo --horizon 400 --seeds 6

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadfile

bench: .venv/installed
	$(BIN)/python benchmarks/rounds.py
	$(BIN)/python benchmarks/solvers.py $(DATA)
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/first_run.py

results: .venv/installed
	$(BIN)/python benchmarks/leaderboard.py $(DATA)

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c "import sys; sys.exit('Python 3.11 or later is needed: make PYTHON=...' if sys.version_info < (3, 11) else 0)"
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[rl,cluster,dev]"
	touch $@
