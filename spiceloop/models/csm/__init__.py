"""The long-channel charge-sheet model of Cai et al."""
