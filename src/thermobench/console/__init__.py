"""The operator's page. It is a view of journals and files, and holds no metrology of its own."""
