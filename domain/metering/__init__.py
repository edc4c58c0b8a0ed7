"""Meter data: readings, half-hours, the periods that they cut, and energy that no contract covers."""
