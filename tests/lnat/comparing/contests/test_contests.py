"""The public contests, on made-up files in their layouts, against plain simulations."""

import math
import os
import tarfile
from functools import partial

import numpy as np
import pandas as pd
import pytest

import lnat

WEEKS = [str(day.date()) for day in pd.date_range(end="2024-06-03", periods=165, freq="7D")]
KEYS = pd.MultiIndex.from_tuples([(0, 126), (0, 182), (7, 126)], names=["Store", "Product"])
SALES = np.random.default_rng(0).poisson([[2], [6], [11]], (3, 165))
FLAGS = (np.random.default_rng(1).random((3, 165)) > 0.1) | (np.arange(165) >= 157)
STATE = {"End Inventory": [3, 0, 20], "In Transit W+1": [0, 9, 4], "In Transit W+2": [5, 1, 0]}
WEEK_8, MASTER = "Week 8 - 2024-06-03 - Sales.csv", "Week 0 - Master.csv"
# By folder: the profit, and each order's lead time.
INSTANCES = {
    "synthetic_trajectory/lead_time_0/p01/v1/r1_low": (1, [0] * 12),
    "synthetic_trajectory/lead_time_0/p01/v1/r1_high": (19, [0] * 12),
    "synthetic_trajectory/lead_time_4/p01/v1/r1_med": (4, [4] * 12),
    "synthetic_trajectory/lead_time_stochastic/p01/v1/r1": (19, [3, math.inf, 1, 2] * 3),
    "real_trajectory/lead_time_stochastic/108775044": (4, [1, 3, 1, math.inf] * 3),
}
PAST, DEMAND = [9, 12, 7, 10, 11], [8, 14, 0, 9, 21, 10, 6, 13, 1200, 9, 10, 7]


class Cycle:
    """Orders `size`, then one more, then two more, and again. `log` gains what it is shown."""

    def __init__(self, problem, seed=None, size=5, log=None):
        self.dim, self.size, self.seen = problem.domain.dim, size, []
        if log is not None:
            log.append((problem, self.seen))

    def act(self, observation):
        self.seen.append(observation.tolist())
        return np.full(self.dim, self.size + (len(self.seen) - 1) % 3)

    def update(self, reward, info):
        pass


def simulate(demand, leads, size, stock=0, coming=()):
    """What `Cycle` sells and has left in each period."""
    due, sold, left = list(enumerate(coming)), [], []
    for now, (wanted, lead) in enumerate(zip(demand, leads, strict=True)):
        due.append((now + lead, size + now % 3))
        stock += sum(units for when, units in due if when == now)
        sold.append(min(stock, wanted))
        stock -= sold[-1]
        left.append(stock)
    return np.array(sold), np.array(left)


def vn2_cost(start, states):
    cost = 0
    for demand, (stock, *coming) in zip(SALES[:, start : start + 8], states, strict=True):
        sold, left = simulate(demand, [2] * 8, 5, stock, coming)
        cost += (0.2 * left + demand - sold)[2:].sum()
    return cost


def bench_score(folder, size):
    profit, leads = INSTANCES[folder]
    sold, left = simulate(DEMAND, leads, size)
    return max(0, (profit * sold - left).sum() / (profit * sum(DEMAND)))


def board(agents, cases, data, **options):
    return lnat.leaderboard(agents, cases=cases, data=data, progress=False, **{"jobs": 1} | options)


@pytest.fixture
def vn2(tmp_path):
    """Only the sales are in the order of KEYS."""
    (folder := tmp_path / "Data").mkdir()
    sales = pd.DataFrame(SALES.astype(float), KEYS, WEEKS)
    sales.iloc[:, :157].to_csv(folder / "Week 0 - 2024-04-08 - Sales.csv")
    sales[::-1].to_csv(folder / WEEK_8)
    pd.DataFrame(FLAGS, KEYS, WEEKS)[::-1].to_csv(folder / "Week 0 - In Stock.csv")
    pd.DataFrame(STATE, KEYS)[::-1].to_csv(folder / "Week 0 - 2024-04-08 - Initial State.csv")
    pd.DataFrame({"Division": [30, 44, 44]}, KEYS)[::-1].to_csv(folder / MASTER)
    return folder


def write_instance(folder, profit, leads, demand=DEMAND):
    folder.mkdir(parents=True, exist_ok=True)
    real, item = "real_trajectory" in folder.parts, folder.name
    for name, counts in {"train": PAST, "test": demand}.items():
        columns = {"exact_dates": "2019/2/11" if real else "Period_1", "demand": counts}
        if real:
            columns["description"] = 'Top, "strap"\n| jersey'
        if name == "test":
            columns |= {"lead_time": leads, "profit": profit, "holding_cost": 1}
        table = pd.DataFrame(columns).add_suffix(f"_{item}")
        encoding = "utf-8-sig" if real else "utf-8"
        table.to_csv(folder / f"{name}.csv", index=False, encoding=encoding, quoting=int(real))


@pytest.fixture
def bench(tmp_path):
    for folder, rules in INSTANCES.items():
        write_instance(tmp_path / "InventoryBench" / "benchmark" / folder, *rules)
    return tmp_path / "InventoryBench"


def test_vn2_scores_the_last_six_weeks_beside_the_published_costs(vn2):
    for data in (vn2, vn2.parent):
        rows = board(Cycle, "vn2", data).table
        cost = vn2_cost(157, zip(*STATE.values(), strict=True))
        assert rows.cost.tolist() == pytest.approx([cost, 3763.2, 3824.4, 4334.0])
        assert rows.yours.tolist() == [True, False, False, False]
        assert rows.official.all()


def test_vn2_shows_an_agent_the_past_and_no_more(vn2):
    board(partial(Cycle, log=(log := [])), "VN2", vn2)
    ((problem, _),) = log
    assert problem.stock.history.tolist() == SALES[:, :157].T.tolist()
    assert problem.stock.in_stock.tolist() == FLAGS[:, :157].T.tolist()
    assert problem.stock.dates.astype(str).tolist() == WEEKS
    groups = problem.stock.groups
    assert (groups == groups[1]).tolist() == [[1, 0, 0], [1, 1, 1], [0, 0, 1]]
    assert problem.cost_bound is None


def test_vn2_writes_six_rounds_of_orders(vn2, tmp_path):
    board(Cycle, "VN2", vn2, out=tmp_path / "out")
    files = sorted((tmp_path / "out" / "VN2").iterdir())
    assert [file.read_text() for file in files] == [
        f"Store,Product,order\n0,126,{n}\n0,182,{n}\n7,126,{n}\n" for n in [5, 6, 7] * 2
    ]


def test_without_its_scored_weeks_vn2_plays_earlier_windows_and_says_so(vn2):
    (vn2 / WEEK_8).unlink()
    result = board(Cycle, "VN2", vn2)
    rows = result.table.set_index("agent")
    assert rows.yours.to_dict() == {"Cycle": True, "moving_average": False}
    assert not rows.official.any()
    for start in (105, 121, 141, 149):
        states = [[round(mean)] * 3 for mean in SALES[:, start - 13 : start].mean(axis=1)]
        assert rows[f"cost_from_week_{start}"].Cycle == pytest.approx(vn2_cost(start, states))
    assert "not the contest's scored weeks" in repr(result)
    assert WEEK_8 in result._repr_html_()


def test_moving_average_pays_what_vn2s_benchmark_does(real_data):
    if (real_data / "vn2" / WEEK_8).exists():
        pytest.skip("the earlier windows are played only without the scored weeks")
    costs = board("moving_average", "VN2", real_data).table.filter(like="from_week")
    assert costs.to_numpy().ravel() == pytest.approx([4648, 4326, 4598, 4090], rel=0.01)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (MASTER, "7,126", "7,127", "no row for store 7, product 126"),
        (MASTER, "7,126", "0,126", "several rows for store 0, product 126"),
        (MASTER, "Store", "Shop", 'no column "Store"'),
        (MASTER, "0,182,44", "0,182", "row 3: 2 cells under 3 headings"),
        (WEEK_8, "2024-06-03", "Total", "heading must be a date"),
        (WEEK_8, ".0\n", ".5\n", 'row 2, column "2024-06-03": .* is not a count'),
        ("Week 0 - In Stock.csv", "False", "no", "is not True or False"),
    ],
)
def test_a_damaged_vn2_file_is_named(vn2, name, old, new, cause):
    (vn2 / name).write_text((vn2 / name).read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        board(Cycle, "VN2", vn2)


def test_an_absent_vn2_file_is_named(vn2):
    (vn2 / MASTER).unlink()
    with pytest.raises(ValueError, match=f'needs "{MASTER}"'):
        board(Cycle, "VN2", vn2)


@pytest.mark.parametrize("size", [10, 600])
def test_inventory_bench_scores_by_half_and_lead_time(bench, size):
    rows = board({"mine": partial(Cycle, size=size)}, "InventoryBench", bench).table
    scores = [bench_score(folder, size) for folder in INSTANCES]
    assert (min(scores) == 0) == (size == 600)
    expected = {
        "synthetic_lead_0": np.mean(scores[:2]),
        "synthetic_lead_4": scores[2],
        "synthetic_lead_random": scores[3],
        "synthetic": np.mean(scores[:4]),
        "real": scores[4],
        "score": np.mean(scores),
    }
    assert rows[rows.yours].iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert rows.score[~rows.yours].tolist() == [0.538, 0.445]


def test_inventory_bench_is_found_in_a_clone_an_archive_or_the_cache(bench, tmp_path, monkeypatch):
    with tarfile.open(tmp_path / "all.tar.gz", "w:gz") as archive:
        archive.add(bench / "benchmark", "benchmark")
    places = [bench, bench / "benchmark", tmp_path, tmp_path / "all.tar.gz"]
    found = [board(Cycle, "InventoryBench", data).to_dict() for data in places]
    with pytest.raises(ValueError, match="git clone"):
        board(Cycle, "InventoryBench", None)
    monkeypatch.setenv("LNAT_DATA", str(tmp_path))
    assert found == [board(Cycle, "InventoryBench", None).to_dict()] * 4


def test_inventory_bench_tells_neither_the_horizon_nor_what_is_to_come(tmp_path):
    folder, log = tmp_path / "real_trajectory" / "lead_time_stochastic", []
    write_instance(folder / "a", 4, [1, 3, 2] + [1] * 9)
    write_instance(folder / "b", 4, [1, math.inf, 3, 3], [*DEMAND[:3], 10**5])
    board(partial(Cycle, log=log), "InventoryBench", tmp_path)
    (first, seen), (second, seen_too) = log
    assert (repr(first), first.domain, seen[:4]) == (repr(second), second.domain, seen_too)
    assert (first.horizon, first.cost_bound, first.stock.dates) == (None, None, None)
    assert (first.stock.lead_times.tolist(), first.stock.history.T.tolist()) == ([2], [PAST])
    assert first.domain.upper[0] >= 100 * max(PAST)


def test_inventory_bench_writes_each_agents_submission(bench, tmp_path):
    board(Cycle, "InventoryBench", bench, out=tmp_path / "one")
    board([Cycle, "constant:start=[3]"], "InventoryBench", bench, out=tmp_path / "two")
    for folder in INSTANCES:
        for out in ("one", "two/1-Cycle"):
            table = pd.read_csv(tmp_path / out / "results" / folder / "results.csv")
            assert table.to_dict("list") == {
                "period": list(range(1, 13)),
                "order_quantity": [5, 6, 7] * 4,
            }
    assert len(list(tmp_path.glob("two/2-constant*/**/results.csv"))) == len(INSTANCES)


def test_someone_elses_results_folder_is_left_alone(bench):
    (bench / "results").mkdir()
    with pytest.raises(ValueError, match="already holds a results"):
        board(Cycle, "InventoryBench", bench, out=bench)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n", "git lfs pull"),
        ("", "no rows"),
        ("demand_a\n3\n", 'one column that starts "lead_time"'),
        ("demand_a,lead_time_a\n3,soon\n", '"soon" is not a count of periods'),
        ("demand,lead_time,profit,holding_cost\n3,0,1,1\n3,0,4,1\n", "profit must be the same"),
    ],
)
def test_a_damaged_instance_is_named(bench, text, cause):
    (bench / "benchmark" / next(iter(INSTANCES)) / "test.csv").write_text(text)
    with pytest.raises(ValueError, match=f"r1_low.test.csv.*{cause}"):
        board(Cycle, "InventoryBench", bench)


@pytest.mark.slow
def test_workers_give_the_same_scores(tmp_path):
    for item in range(11):
        write_instance(tmp_path / f"real_trajectory/lead_time_4/{item}", item + 1, [4] * 12)
    one, two = (board(Cycle, "InventoryBench", tmp_path, jobs=n).to_dict() for n in (1, 2))
    assert one == two


@pytest.mark.slow
def test_a_lost_worker_is_a_failure_of_its_agent(tmp_path):
    class Crashing(Cycle):
        def act(self, observation):
            os._exit(1)

    for item in range(11):
        write_instance(tmp_path / f"real_trajectory/lead_time_4/{item}", 1, [4] * 12)
    with pytest.raises(RuntimeError, match=r"Crashing failed.*Its worker was lost"):
        board(Crashing, "InventoryBench", tmp_path, jobs=2)


def test_a_trained_model_and_our_own_agents_play_both_contests(vn2, bench, tmp_path):
    class Model:
        def predict(self, observation):
            return np.full(1 if len(observation) < 14 else 3, 4)

    rows = board([Model(), "capped", "random"], "VN2,InventoryBench", tmp_path).table
    assert rows.groupby("case").yours.sum().tolist() == [3, 3]


def test_an_agent_that_does_not_fit_or_fails_says_why(bench, cli):
    class Planner(Cycle):
        def __init__(self, problem, seed=None):
            range(problem.horizon)

    with pytest.raises(RuntimeError, match=r"108775044: TypeError.*horizon is None"):
        board(Planner, "InventoryBench", bench)
    for agent, cause in {"hedged": "stateless rounds", "capped:rat=1": "'rate'"}.items():
        done = cli("leaderboard", agent, "--cases", "InventoryBench", "--data", bench)
        assert (done.status, cause in done.err) == (2, True)


def test_contests_mix_with_other_cases(vn2, cli):
    words = ("leaderboard", "constant", "--cases", "VN2,Rademacher", "--data", vn2, "--jobs", 1)
    yours = [row for row in cli(*words, "--json").json["results"] if row["yours"]]
    assert [list(row) for row in yours] == [
        ["case", "agent", "yours", "rank", "regret_mean", "regret_half_width", "knows_form"],
        ["case", "agent", "yours", "rank", "cost", "official"],
    ]
    done = cli(*words, "--feedback", "bandit")
    assert all(words in done.out for words in ("your regret", "3,763.2", "Vandeput"))
    assert "VN2 has full feedback" in done.err
