"""Self-contained HTML pages: one for a record, and an overview of several."""
