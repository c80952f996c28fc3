"""What is really going on. The controller learns of it only through the wire."""
