"""How a result looks. The terminal, the figures, the report and the window only draw it."""
