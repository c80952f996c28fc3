"""From a run to its papers: PDF, spreadsheet and XML. Each is a view of the dossier."""
