"""`python -m femrad`, for when the command is not on the PATH."""

from femrad.cli import main

main()
