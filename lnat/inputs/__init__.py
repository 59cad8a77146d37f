"""From a user's options and files to what a scenario or a plan is given."""
