"""`python -m denguelab` is the `denguelab` command."""

from denguelab.cli import main

if __name__ == "__main__":
    main()
