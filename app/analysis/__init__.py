"""From a recording, through an engine, to tables and files."""
