"""The files that tuning writes."""

from importlib.resources import files
from typing import Any

from ouremote import _core


def render(name: str, **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda template: files(__name__).joinpath(f"{template}.jinja").read_text("utf-8")
        ),
        autoescape=name.endswith(".html"),
        keep_trailing_newline=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(name).render(version=_core.version, **values)
