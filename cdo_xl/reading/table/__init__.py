"""From a grid of cells to one record for each contract. `pipeline` runs the stages."""
