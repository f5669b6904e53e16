"""The entry point of `jaxrisk`. It stands outside the package so that Ctrl-C is quiet while JAX is imported too."""

import signal


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from jaxrisk import cli

    cli.main()
