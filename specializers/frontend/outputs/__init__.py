"""What a turn gives out besides its fields and messages: totals and emitted rows."""
