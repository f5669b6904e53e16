"""The ``jaxrisk`` program: options in, library calls, output out."""

import codecs
import gc
import io
import sys
from collections.abc import Sequence

from jaxrisk.data.interrupts import ended_by_interrupt


@ended_by_interrupt()
def main(arguments: Sequence[str] | None = None) -> None:
    """Run the program. Bad input ends it with a short message and a non-zero exit."""
    from jaxrisk.cli.app import app
    from jaxrisk.cli.cache import cache_folder, programs_kept
    from jaxrisk.cli.output import fail, spelt_out

    gc.freeze()  # Collections, and the one at exit above all, then pass over everything that JAX imported.
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("jaxrisk", spelt_out)
        sys.stdout.reconfigure(errors="jaxrisk")  # λ, or a column's name, may be outside a pipe's encoding.
    try:
        with programs_kept(cache_folder()):
            app(arguments, prog_name="jaxrisk")
    except (ValueError, OSError) as error:
        fail(str(error))
    except MemoryError:
        fail("out of memory")
