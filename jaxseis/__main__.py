"""`python -m jaxseis`."""

from jaxseis.cli import main

if __name__ == "__main__":
    main()
