"""What every rule is made of: days, the calendar, rounding, tax, messages, events and facts."""
