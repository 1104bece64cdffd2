"""Running the plant once positions are known: commitment, dispatch and supply curves."""
