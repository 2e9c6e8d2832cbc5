"""python -m stocksigma, for where the command is not on the PATH."""

from stocksigma_flows.cli.main import entry

if __name__ == "__main__":
    raise SystemExit(entry())
