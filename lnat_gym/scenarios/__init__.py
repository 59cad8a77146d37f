"""The scenarios, each a file or a folder, and the sources of data that they are played on."""
