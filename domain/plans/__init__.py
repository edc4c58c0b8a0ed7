"""The plans that ship with Kaitori: one TOML file each."""
