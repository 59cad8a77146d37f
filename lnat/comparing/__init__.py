"""Comparing agents: sweeps over seeds, the leaderboard, public contests, and the paper's claims.

A comparison goes through these modules:

- `contenders` says who plays, with `syntax`, `grid`, `digest` and `pickling`.
- `experiment` says on what, and `description` puts that in words. `identity` is its fingerprint,
  with `definition` and `trial` for a user's environment. `remaking` takes one in place of an ID.
- `seeds` chooses the episodes, and `warm_up` the rows that come before them.
- `scheduling` divides the runs into batches, within the limits of `sizing`.
- `engines` decides where a batch runs, `batch` plays it, and `recorders` watch it.
- `store` keeps the runs, in `run_files`.
- `run` is the record of one episode, and `sweep` holds them all and gives their scores.
- `intervals` and `paired` are the statistics, and `failures` says why a result is missing.

The leaderboard is a comparison on each of `cases`, chosen by `selection`, and summed up by
`ranking` and `scores`. `datasets` fetches its real files, and those of `contests`. `claims`
checks the paper's claims. `reports` turns all these results into tables, charts and files.
"""
