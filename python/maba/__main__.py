"""`python -m maba` is the command."""

from maba._binary import main

main()
