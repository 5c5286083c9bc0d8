"""The book away from its site: notebooks, the browser, slides and print."""
