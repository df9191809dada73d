"""`python -m hybrid`."""

from hybrid.cli.main import run

if __name__ == "__main__":
    run()
