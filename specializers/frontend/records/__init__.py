"""Named tuples, dataclasses, enums, strings and unions: as values, in fields and as messages."""
