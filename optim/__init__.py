"""The mathematics: arrays and frozen parameters in, frozen results out."""
