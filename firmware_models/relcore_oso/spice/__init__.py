"""The paper's circuits, down to the transistor, as SPICE decks."""
