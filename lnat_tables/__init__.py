"""Users' files to arrays. The public names are those of `lnat_gym.data`."""
