"""Compiles kernels with numba, unless they are shipped or in the per-user cache, which survives freezing and damage."""

import hashlib
import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from laborlens.runtime import shipped
from laborlens.runtime.folders import user_folder
from laborlens.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_KERNELS: list[Any] = []


@cache
def _cache_folder() -> str:
    return os.environ.get("LABORLENS_KERNEL_CACHE") or str(user_folder(f"kernels/{__version__}"))


@cache
def _source_stamp() -> str:
    """Covers every kernel file: numba alone would miss a change in a helper that another file inlines."""
    if getattr(sys, "frozen", False):
        # The build writes this module. Unlike the size or the date of a file, it survives signing and installing.
        return str(import_module("laborlens_build").STAMP)
    package = Path(__file__).parent.parent
    sources = sorted([*package.rglob("*kernels.py"), Path(__file__)])
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


class _Locator(caching._CacheLocator):
    def __init__(self, module: str) -> None:
        self._module = module

    def get_cache_path(self) -> str:
        return _cache_folder()

    def get_source_stamp(self) -> str:
        return _source_stamp()

    def get_disambiguator(self) -> str:
        return self._module

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func.__module__.split(".")[-2])


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each file begins with a checksum. Damaged machine code would crash the program, or compute wrongly."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # Two programs that save at once can leave the index pointing at the code for other argument types.
        entry = super().load(key)
        return entry[1] if entry is not None and entry[0] == key else None

    def keys(self) -> list[Any]:
        return list(self._load_index())

    def _load_index(self) -> Any:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: Any) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> Any:
        try:
            stored = Path(self._data_path(name)).read_bytes()
        except FileNotFoundError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(zlib.decompress(content)) if checksum == self._checksum(name, content) else None

    def _save_data(self, name: str, data: Any) -> None:
        content = zlib.compress(self._dump(data))
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._checksum(name, content) + content)

    def _checksum(self, name: str, content: bytes) -> bytes:
        """It covers the name and the versions too, so a sound file in the wrong place fails as well."""
        return hashlib.sha256(f"{name} {self._version} {self._source_stamp} ".encode() + content).digest()


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, _source_stamp())
        folder = shipped.shipped_folder()
        self._shipped = _CheckedFiles(str(folder), self._impl.filename_base, _source_stamp()) if folder else None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would import its whole compiler here. Finished code needs only the memory manager.
        rtsys.initialize(target_context)
        return self._load_shipped(sig, target_context) or self._load_users(sig, target_context)

    def _load_shipped(self, sig: Any, target_context: Any) -> Any:
        if self._shipped is None:
            return None
        _, (system, _, _), code = self._index_key(sig, target_context.codegen())
        try:
            stored = self._shipped.load((sig, (system, shipped.PROCESSOR, shipped.FEATURES), code))
            return None if stored is None else self._impl.rebuild(target_context, stored)
        except Exception:  # Unreadable, perhaps. The user's cache takes its place.
            return None

    def _load_users(self, sig: Any, target_context: Any) -> Any:
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # A damaged file can raise anything. Compiling again mends it.
            with suppress(OSError):
                self.flush()
            return None

    def stored_signatures(self) -> list[Any]:
        """The argument types for which there is code to load."""
        stores = [self._cache_file] if self._shipped is None else [self._shipped, self._cache_file]
        return [key[0] for store in stores for key in store.keys()]  # noqa: SIM118

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # Without a cache the next start is slower, and no less right.
            super().save_overload(sig, data)


def _compile(function: Function, fastmath: set[str], **options: bool) -> Any:
    return numba.njit(nogil=True, error_model="numpy", fastmath=fastmath, no_cfunc_wrapper=True, **options)(function)


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL. Its file's name must end in `kernels.py`."""
    compiled = _compile(function, {"contract"})
    if not numba.config.DISABLE_JIT:
        compiled._cache = _Cache(function)
        _KERNELS.append(compiled)
    return cast(Function, compiled)


def all_kernels() -> tuple[Any, ...]:
    """Those of the modules imported so far."""
    return tuple(_KERNELS)


def load_stored(compiled: Any) -> None:
    """Load what is stored of this kernel, ahead of its first call. It never compiles, so it is soon over."""
    with global_compiler_lock:
        for signature in compiled._cache.stored_signatures():
            if signature in compiled.overloads:
                continue
            loaded = compiled._cache.load_overload(signature, compiled.targetctx)
            if loaded is not None:
                # As numba's own `compile` does when it finds code in the cache.
                compiled.targetctx.insert_user_function(loaded.entry_point, loaded.fndesc, [loaded.library])
                compiled.add_overload(loaded)


def helper(function: Function) -> Function:
    """A compiled function that only kernels call. It counts no references, so it cannot make or return an array."""
    return cast(Function, _compile(function, {"contract"}, no_cpython_wrapper=True, _nrt=False))


def inlined(function: Function) -> Function:
    """A helper that is called too often, and with too many arrays, to be worth a call."""
    return cast(Function, _compile(function, {"contract"}, no_cpython_wrapper=True, _nrt=False, forceinline=True))


def scalar(function: Function) -> Function:
    """A helper that is inlined, so that a loop which calls it can still be vectorised."""
    return cast(Function, _compile(function, {"contract"}, no_cpython_wrapper=True, forceinline=True))


def reduction(function: Function) -> Function:
    """A helper whose sum may be reordered into vector lanes. The order is still the same on every call."""
    return cast(Function, _compile(function, {"contract", "reassoc"}, no_cpython_wrapper=True, _nrt=False))
