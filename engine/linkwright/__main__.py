"""`python -m linkwright` is the `linkwright` command."""

from linkwright.cli.app import main

if __name__ == "__main__":
    main()
