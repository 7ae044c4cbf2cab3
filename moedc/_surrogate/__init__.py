"""The model of a problem's results, which guides the search and answers the user."""
