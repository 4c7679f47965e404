"""All that we use of Voila's Python beyond its settings and templates.

Voila documents none of these names. Importing this module checks for them. The server cannot keep
its limits without the first group, so it then refuses to start; the second group only saves time.
"""

import re
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

Route = tuple[Any, ...]  # tornado's (pattern, handler) or (pattern, handler, options)
_CHUNK_REQUEST = re.compile(r"\.e\((\d+)\)")  # how webpack's output asks for a part of itself


def _import_voila() -> None:
    """If Voila is not installed, that is the error to report.

    It imports jsonschema, which would spend most of the server's starting time on a parser for the
    format "iri". That is optional there, and nothing that the server validates has this format.
    """
    parser = "rfc3987_syntax"
    is_loaded = parser in sys.modules
    sys.modules.setdefault(parser, None)  # type: ignore[arg-type]  # importing it now fails
    try:
        import voila  # noqa: F401
    finally:
        if not is_loaded:
            del sys.modules[parser]


def _incompatible(missing: str) -> ImportError:
    return ImportError(
        f"Voila {version('voila')} has no {missing}, which fracdash's server needs. "
        "fd.dashboard() still works in a notebook",
        name="voila",
    )


def require(owner: Any, *names: str) -> None:
    if missing := [name for name in names if not hasattr(owner, name)]:
        raise _incompatible(", ".join(missing))


def _optional(module: str, name: str) -> Any:
    try:
        return getattr(import_module(module), name, None)
    except ImportError:
        return None


def _required(module: str, name: str) -> Any:
    if (found := _optional(module, name)) is None:
        raise _incompatible(f"{module}.{name}")
    return found


# What the server needs.

_import_voila()
VoilaApplication = _required("voila.app", "Voila")
VoilaPageHandler = _required("voila.tornado.handler", "TornadoVoilaHandler")
VoilaShutdownHandler = _required("voila.shutdown_kernel_handler", "VoilaShutdownKernelHandler")
_collect_static_paths = _required("voila.paths", "collect_static_paths")
require(VoilaApplication, "setup_template_dirs", "init_settings", "init_handlers", "listen")
require(VoilaApplication, "labextensions_path", "config_file_paths")
# An application has these once it is about to listen.
RUNNING_ATTRIBUTES = "app", "connection_dir", "kernel_manager"


def static_folders() -> list[Path]:
    return [Path(each) for each in _collect_static_paths(["voila", "nbconvert"], "lab")]


def split_routes(routes: list[Route]) -> tuple[list[Route], dict[str, Any]]:
    """Voila's routes but that of the notebook's page, and the options of that page's handler."""
    options = [route[2] for route in routes if route[1] is VoilaPageHandler]
    if len(options) != 1:
        raise _incompatible("single route to its page")
    return [route for route in routes if route[1] is not VoilaPageHandler], options[0]


# What only saves time.


def compile_templates_once(folder: str) -> None:
    """Voila compiles them for each visitor, which is most of its work. No setting helps."""
    exporter = _optional("voila.notebook_renderer", "VoilaExporter")
    if not hasattr(exporter, "environment"):
        return
    cache = jinja2.FileSystemBytecodeCache(folder)

    class CachingExporter(exporter):  # type: ignore[misc, valid-type]
        @property
        def environment(self) -> jinja2.Environment:
            environment = super().environment
            environment.bytecode_cache = cache
            return environment

    vars(import_module("voila.notebook_renderer"))["VoilaExporter"] = CachingExporter


def startup_chunks() -> bytes:
    """The fifty files that voila.js asks for as it starts, as one. It asks for any that lack."""
    for folder in static_folders():
        if (folder / "voila.js").is_file():
            numbers = _CHUNK_REQUEST.findall((folder / "voila.js").read_text("utf-8"))
            paths = (folder / f"{number}.voila.js" for number in dict.fromkeys(numbers))
            return b"\n;".join(path.read_bytes() for path in paths if path.is_file())
    return b""
