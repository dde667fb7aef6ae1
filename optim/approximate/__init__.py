"""Every stand-in for the judge. `declarations` says what each honours, and what it leaves out."""

# Importing any stand-in checks that none has overlooked an input of the model.
from optim.approximate import declarations as declarations
