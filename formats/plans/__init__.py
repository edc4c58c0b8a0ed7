"""Plan files: their TOML, their schema, their faults and their worked examples."""
