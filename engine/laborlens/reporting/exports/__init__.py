"""Tables and reports as files. Text that a user wrote stays text in every format."""
