"""From the journal to the result: a pure function, of which every document and screen is a view."""
