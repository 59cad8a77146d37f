"""`lnat compare --grid`."""


def test_repeated_grids_play_what_naming_each_agent_does(cli):
    words = ("compare", "SpareParts", "--horizon", 20, "--seeds", 2, "--jobs", 1, "--json")
    grid = cli(*words, "--grid", "subgradient:eta=0.01,0.1", "--grid", "bandit:eta=0.001")
    named = cli(*words, "--agents", "subgradient:eta=0.01,subgradient:eta=0.1,bandit:eta=0.001")
    found, expected = (
        [(row["agent"], row["regrets"]) for row in done.json["results"]] for done in (grid, named)
    )
    assert (len(found), found) == (3, expected)
