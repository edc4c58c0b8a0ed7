"""Other people's files and languages, in and out."""
