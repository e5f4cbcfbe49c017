"""Reading a site's files: formats give sheets, roles make tables of them, and tables a survey."""
