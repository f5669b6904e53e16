"""Compiled programs, kept in the user's cache folder. Whatever goes wrong there costs time, never a result."""

import contextlib
import functools
import hashlib
import importlib.metadata
import os
import pickle
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import equinox
import jax
import jaxlib
import numpy as np
from jax.experimental import serialize_executable
from jax.experimental.compilation_cache.compilation_cache import reset_cache

from jaxrisk.core.programs import Program, kept_in
from jaxrisk.data.interrupts import uninterrupted

# Each installation has a subfolder. Those beyond the most recently used few belong to versions long replaced.
_INSTALLATIONS_KEPT = 4
# Their code or their numbers enter programs too, but importing them only to ask for a version would be slow.
_IMPORTED_LATE = ("jaxopt", "optax", "scipy")


def cache_folder() -> Path | None:
    """JAXRISK_CACHE_DIR, or the platform's usual place. None if that variable is `off`, or there is no home."""
    if chosen := os.environ.get("JAXRISK_CACHE_DIR"):
        return None if chosen == "off" else Path(chosen)
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base, "jaxrisk")
    try:
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "jaxrisk"
    except RuntimeError:
        return None


@contextlib.contextmanager
def programs_kept(folder: Path | None) -> Iterator[None]:
    """Within this block, library calls load their programs from the folder, and leave new ones there."""
    if folder is None:
        yield
        return
    # An executable that JAX has loaded from its own cache serialises without its code, and fails when next run.
    was_enabled = jax.config.values["jax_enable_compilation_cache"]
    jax.config.update("jax_enable_compilation_cache", False)
    reset_cache()
    try:
        with kept_in(_FolderStore(folder)):
            yield
    finally:
        jax.config.update("jax_enable_compilation_cache", was_enabled)
        reset_cache()


class _FolderStore:
    def __init__(self, folder: Path) -> None:
        self._folder, self._announced = folder, False
        self._loaded: dict[str, Program] = {}

    @functools.cached_property
    def _own(self) -> Path | None:
        """Made when first needed, so that a run which computes nothing displaces no other installation."""
        return _private_subfolder(self._folder)

    def __call__(self, description: str, compile_now: Callable[[], Program]) -> Program:
        if description not in self._loaded:
            path = self._own and self._own / hashlib.sha256(description.encode()).hexdigest()[:32]
            program = _load(path) if path else None
            if program is None:
                self._announce()
                program = compile_now()
                if path:
                    _save(path, program)
            self._loaded[description] = program
        return self._loaded[description]

    def _announce(self) -> None:
        if not self._announced and sys.stderr.isatty():
            later = "Later runs reuse it, and are quick." if self._own else f"It cannot be kept in {self._folder}."
            print(f"Compiling the calculation for this machine, which can take a minute. {later}", file=sys.stderr)
        self._announced = True


def _load(path: Path) -> Program | None:
    with contextlib.suppress(Exception):
        content = path.read_bytes()
        checksum, payload = content[:32], content[32:]
        if checksum == _checksum(path, payload):
            if b"lapack_" in payload:
                # JAX binds LAPACK's routines when it first lowers one. A program that is only loaded would crash.
                jax.jit(jax.lax.linalg.cholesky).lower(np.eye(2))
            (code, inputs, outputs), outline = pickle.loads(payload)
            devices = jax.devices()[:1]
            executable = serialize_executable.deserialize_and_load(code, inputs, outputs, execution_devices=devices)
            return Program(executable, outline)
    return None


def _save(path: Path, program: Program) -> None:
    with contextlib.suppress(Exception):
        payload = pickle.dumps((serialize_executable.serialize(program.executable), program.outline))
        with uninterrupted(), tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.write_bytes(_checksum(path, payload) + payload)
            draft.replace(path)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


def _private_subfolder(folder: Path) -> Path | None:
    """This installation's subfolder, unless it cannot be made or others could put code into it."""
    try:
        own = folder / f"programs-{_fingerprint()}"
        own.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_private(own):
            return None
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(own)
        installations = sorted(folder.glob("programs-" + "[0-9a-f]" * 32), key=lambda path: -path.stat().st_mtime)
        for stale in installations[_INSTALLATIONS_KEPT:]:
            shutil.rmtree(stale, ignore_errors=True)
    return own


def _is_private(folder: Path) -> bool:
    if hasattr(os, "getuid"):
        status = folder.stat()
        return status.st_uid == os.getuid() and not status.st_mode & 0o022
    # Python cannot read Windows' access lists, so only the user's profile, which is closed to others, is trusted.
    profile = os.environ.get("USERPROFILE")
    return bool(profile and folder.resolve().is_relative_to(Path(profile).resolve()))


def _fingerprint() -> str:
    """Everything besides its own description that a program's machine code depends on."""
    settings = sorted(
        (name, value) for name, value in os.environ.items() if name.startswith(("JAX_", "XLA_", "JAXRISK_BLOCK"))
    )
    devices = [(device.device_kind, device.client.platform_version) for device in jax.devices()]
    versions = [sys.version, *(module.__version__ for module in (jax, jaxlib, np, equinox))]
    versions += map(_version, _IMPORTED_LATE)
    digest = hashlib.sha256(repr((settings, devices, versions, _processor())).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*")):
        if source.suffix in (".py", ".json"):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:32]


def _version(package: str) -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "absent"


def _processor() -> str:
    """The instruction set, the processor's model or the machine's name: machines may share one home folder."""
    if sys.platform == "darwin":  # There the machine's name changes with the network.
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            model = subprocess.check_output(["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"], text=True)
            return f"{platform.machine()} {model}"
    with contextlib.suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return f"{platform.machine()} {platform.node()}"
