"""Builds the manual's C and C++ reference from the comments in the public headers.

MkDocs loads this file as a hook. It relies on the layout that clang-format gives the headers. A
comment that starts with "Internal:" hides the declarations after it, up to the next blank line.
"""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

HEADERS = Path(__file__).parents[1] / "cpp" / "include" / "ouremote"
PLACEHOLDER = "<!-- the declarations of the public headers -->"
SECTIONS = {
    "On a host": "simulation",
    "The signal and the policies": "process special policy policies/*",
    "One signal on a device": "sender receiver sampler estimator message options status",
    "A whole device": "device_sender device_receiver field lora packet version",
    "Its history, alarms and log": "history alarms packet_log",
    "The C interface": "ouremote.h ouremote_device.h",
}

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_PRIVATE_NAMESPACE = re.compile(
    r"^namespace (detail|ouremote_engine) \{.*?// namespace \1$", re.M | re.S
)
_WRAPPER = re.compile(
    r"^(#(?!define OUREMOTE_\w+[ (]).*|namespace ouremote \{|\}  // namespace.*)\n", re.MULTILINE
)
_C_LINKAGE = re.compile(r"^#ifdef __cplusplus\n.*\n#endif\n", re.MULTILINE)
_TYPE = re.compile(r"(?:template <.*>\s)?(?:typedef )?(struct|class|enum)(?: class)? (\w+)[^;(]*\{")


@dataclass
class Declaration:
    comment: str
    code: str  # without the body of a function or a class
    members: list["Declaration"] = field(default_factory=list)

    @property
    def is_function(self) -> bool:
        return "(" in re.split("[={]", _COMMENT.sub("", self.code).split(">\n")[-1])[0]

    @property
    def name(self) -> str:
        if kind := _TYPE.match(self.code):
            return kind[2]
        code = re.sub(r"^template <.*>\n", "", self.code)
        found = re.search(r"#define (\w+)|(\w+)\s*[(=;]", code)
        assert found, self.code
        return found[1] or found[2]


def public_headers() -> dict[str, list[Path]]:
    return {
        title: [
            path
            for name in names.split()
            for path in sorted(HEADERS.glob(name if "." in name else f"{name}.hpp"))
        ]
        for title, names in SECTIONS.items()
    }


def _text_of(comment: str) -> str:
    lines = (re.sub(r"^(//|/\*)|\*/$", "", line.strip()) for line in comment.splitlines())
    return "\n".join(line.strip() for line in lines).strip()


def _statements(text: str) -> Iterator[tuple[str, str, bool]]:
    """Each statement of one scope, with the comment above it and whether a blank line precedes."""
    comment, code, is_apart = "", "", False
    for line in text.splitlines(keepends=True):
        in_comment = comment.count("/*") > comment.count("*/")
        if not code and (in_comment or line.lstrip().startswith(("//", "/*"))):
            comment += line
        elif not code and not line.strip():
            comment, is_apart = "", True
        else:
            code += line
            bare = _COMMENT.sub("", code).strip()
            is_closed = bare.count("{") == bare.count("}") and bare.count("(") == bare.count(")")
            is_macro = bare.startswith("#") and not bare.endswith("\\")
            if is_macro or bare in ("public:", "private:") or (is_closed and bare[-1] in ";}"):
                yield _text_of(comment), textwrap.dedent(code).strip(), is_apart
                comment, code, is_apart = "", "", False


def declarations(text: str, is_public: bool = True) -> list[Declaration]:
    """The public declarations of one scope."""
    found, is_internal = [], False
    for comment, code, is_apart in _statements(text):
        is_internal = comment.startswith("Internal:") or (is_internal and not is_apart)
        if code in ("public:", "private:"):
            is_public, is_internal = code == "public:", False
        elif is_public and not is_internal:
            found.append(_declaration(comment, code))
    return found


def _declaration(comment: str, code: str) -> Declaration:
    kind = _TYPE.match(code)
    if kind and kind[1] != "enum":
        body = code[kind.end() : code.rindex("}")]
        return Declaration(comment, kind[0], declarations(body, is_public=kind[1] == "struct"))
    declaration = Declaration(comment, code)
    if not kind and not code.startswith("#") and declaration.is_function:
        signature = re.split(r"(?<=\))\s+: |(?<=[)t]) \{", code, maxsplit=1)[0]
        declaration.code = re.sub(r"OUREMOTE_FLAT ", "", signature).rstrip(";") + ";"
    return declaration


def read_header(path: Path) -> tuple[str, list[Declaration]]:
    """The comment at the top of the file, and its declarations."""
    top, _, rest = path.read_text(encoding="utf-8").partition("#")
    rest = _C_LINKAGE.sub("", _PRIVATE_NAMESPACE.sub("", f"#{rest}"))
    return _text_of(top), declarations(_WRAPPER.sub("", rest))


def undocumented(found: list[Declaration], scope: str = "") -> Iterator[str]:
    for declaration in found:
        is_field = bool(scope) and not declaration.is_function
        if not declaration.comment and not (is_field and _COMMENT.search(declaration.code)):
            yield scope + declaration.name
        yield from undocumented(declaration.members, f"{scope}{declaration.name}::")


def _prose(comment: str) -> str:
    parts = comment.split("`")
    parts[::2] = [re.sub(r"([*_])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "`".join(parts)


def _markdown(declaration: Declaration) -> str:
    code = declaration.code
    if _TYPE.fullmatch(code):
        fields = [member for member in declaration.members if not member.is_function]
        lines = [
            textwrap.indent(f.comment, "// ") + "\n" + f.code if f.comment else f.code
            for f in fields
        ]
        code = (
            "\n".join([code, *(textwrap.indent(line, "  ") for line in lines), "};"])
            if fields
            else code[:-2] + ";"
        )
    parts = [f"#### `{declaration.name}`", f"```cpp\n{code}\n```", _prose(declaration.comment)]
    for member in declaration.members:
        if member.is_function:
            parts += [f"```cpp\n{member.code}\n```", textwrap.indent(_prose(member.comment), "> ")]
    return "\n\n".join(parts)


def reference() -> str:
    parts = []
    for title, paths in public_headers().items():
        parts.append(f"## {title}")
        for path in paths:
            about, found = read_header(path)
            name = path.relative_to(HEADERS.parent).as_posix()
            parts += [f"### `<{name}>`", _prose(about), *map(_markdown, found)]
    return "\n\n".join(parts)


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace(PLACEHOLDER, reference()) if PLACEHOLDER in markdown else markdown
