"""Darwin Core as collections have it: in archives, tables, sheets and GBIF's JSON."""
