"""From a saved notebook to the statements that its answers need. Nothing here runs them."""
