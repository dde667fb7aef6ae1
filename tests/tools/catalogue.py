"""Brings the catalogues up to date with the source: python -m tests.tools.catalogue [LANGUAGE]

With a language that has none yet, such as `de`, it starts one. New texts come in untranslated.
"""

import ast
import re
import sys
from functools import cache

from babel.messages import pofile
from babel.messages.catalog import Catalog

from dashboard.analyses.simulation import FIRST_COLUMNS
from data.study.parameters import DECLARED, Parameters
from data.study.planning_parameters import WEEKDAYS
from data.text.language import CATALOGUES, LANGUAGES, STORED
from optim.dispatch.relay import TOO_HEAVY_GAPS
from optim.dispatch.strategies import STRATEGIES
from optim.model.incident_gaps import FAMILIES
from optim.model.survival import FUNCTIONS
from tests.support.paths import ROOT

# And how many texts each takes.
_MARKERS = {"tr": 1, "tr_count": 2, "Message": 1, "counted": 2, "stored": 1}
_DECLARATIONS = tuple(
    f"data/study/{name}.py"
    for name in ("parameter_fields", "response_parameters", "planning_parameters")
)
# What these functions are given or hold is for programmers, or is no text.
_NOT_FOR_READERS = (
    *("Option", "Argument", "TypeVar", "ParamSpec", "ValueError", "exception", "written_date"),
    *("startswith", "removeprefix", "iter", "expr", "add_prefix", "ImportError"),
    *("__repr__", "_briefly"),
)
_SPELLINGS = ("data/readers/", "data/study/written_hours.py")  # their constants list words in files
_NAMES = {
    *("Heartreach", "Heartreach/{}", "Breda", "Oost, Ost", "Ouest, Oeste", "Site {} {}", "Site "),
    *("Hansen 2017", "Karlsson 2019", "drone/{},{}"),
    *("Coquimbo", "La Serena", "Las Compañías", "Tierras Blancas", "Peñuelas", "La Herradura"),
    *("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su", "Point", "Topology", "Workbook", "Book", "Etc/"),
    *(
        "Wednesday",
        "log odds",
        "Zone ",
        "{:.1f} min",
        "column {}",
        "{} is",
        "What differs ",
        *FIRST_COLUMNS.values(),
    ),
}
_CODE = re.compile(
    r"\b(SELECT|INSERT|DELETE|UPDATE|REPLACE|DROP|CREATE|PRAGMA|KEY|OR)\b|<|=\"|Path=|max-age|\{%|^hr-"
)
_PROSE = re.compile(
    r"^\W?[A-Z][a-z]+\b(?![-=])|^A [a-z]|\b[A-Za-z]{2,}[,.:;]? +[“(]?[a-z{]|[}%] [a-z]{3,}"
)


@cache
def sources():
    paths = sorted(path for name in ("dashboard", "data") for path in (ROOT / name).rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def _called(node):
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", None)


@cache
def texts():
    """{(context, text or (singular, plural)): where it first stands}"""
    found = {}
    for path, source in sources().items():
        for node in sorted(ast.walk(ast.parse(source)), key=lambda n: getattr(n, "lineno", 0)):
            if _called(node) in _MARKERS and node.args and isinstance(node.args[0], ast.Constant):
                text = node.args[0].value
                text = (text, node.args[1].value) if _MARKERS[_called(node)] == 2 else text
                found.setdefault((STORED if _called(node) == "stored" else None, text), path)
    for template in sorted((ROOT / "dashboard").rglob("*.html")):
        for text in re.findall(r'\btr\("([^"]+)"', template.read_text(encoding="utf-8")):
            found.setdefault((None, text), template.relative_to(ROOT).as_posix())
    # Declared where nothing of ours may be imported, or too often to mark each.
    declared = {
        "optim": [
            *(text for one in STRATEGIES.values() for text in (one.label, one.summary)),
            *(text for one in FUNCTIONS.values() for text in (one.label, one.blind_spot)),
            *FAMILIES,
            TOO_HEAVY_GAPS,
        ],
        _DECLARATIONS[0]: [
            *(text for d in DECLARED.values() for text in (d.title, d.unit, d.source, d.help)),
            *(text for r in Parameters().responders for text in (r.label, r.announcement)),
            *WEEKDAYS,
        ],
    }
    for path, listed in declared.items():
        for text in filter(None, listed):
            found.setdefault((None, str(text)), path)
    return found


def template_of(node):
    """A literal's text, with {} for what an f-string fills in."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in parts)


def _has_a_number(node):
    specs = (
        part.format_spec for part in getattr(node, "values", ()) if hasattr(part, "format_spec")
    )
    return any(spec and re.search(r"^[+]?,|\.[^0]|g$", template_of(spec)) for spec in specs)


@cache
def _map_symbols():
    return set(re.findall(r"\.([a-z]+)", (ROOT / "dashboard/static/map.css").read_text()))


def bypasses(path, source):
    """The literals that look like text for a reader, and do not go through the catalogue."""
    lines = source.splitlines()
    found = []

    def is_text(node, in_function):
        text = template_of(node)
        start = lines[node.lineno - 1].encode()[node.col_offset :]
        is_spelling = path.startswith(_SPELLINGS) and not in_function and text == text.lower()
        is_code = re.match(rb"[a-z]?r[a-z]?[\"']", start) or _CODE.search(text)
        is_symbol = set(text.replace("{}", "").split()) <= _map_symbols()
        if is_spelling or is_code or text in _NAMES:
            return False
        return _has_a_number(node) or (_PROSE.search(text) and not is_symbol)

    def visit(node, in_function):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        is_tested = isinstance(node, ast.Assert | ast.Compare)
        function = node.name if isinstance(node, ast.FunctionDef) else _called(node)
        if is_docstring or is_tested or function in _NOT_FOR_READERS:
            return
        if isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str):
            found.extend([node] if is_text(node, in_function) else [])
            return
        marked = node.args[: _MARKERS[_called(node)]] if _called(node) in _MARKERS else []
        skipped = [text for text in marked if isinstance(text, ast.Constant)]
        skipped += [getattr(node, "annotation", None), getattr(node, "returns", None)]
        for child in ast.iter_child_nodes(node):
            if child not in skipped:
                visit(child, in_function or isinstance(node, ast.FunctionDef))

    visit(ast.parse(source), False)
    return found


def all_bypasses():
    return [
        f"{path}:{node.lineno}: {template_of(node)}"
        for path, source in sources().items()
        if path not in (*_DECLARATIONS, "dashboard/report/exports.py")  # files stay in English
        for node in bypasses(path, source)
    ]


def read(language):
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        return pofile.read_po(file)


def write(language, translations=None):
    """Keeps the translations of the texts that are still in use."""
    old = read(language) if language in LANGUAGES else Catalog(language)
    new = Catalog(language, header_comment=old.header_comment, project="Heartreach", fuzzy=False)
    for (context, text), path in texts().items():
        before = old.get(text, context)
        string = before.string if before and before.id == text else None
        new.add(text, (translations or {}).get(text, string), [(path, None)], context=context)
    for message in new:
        message.flags.clear()
    with (CATALOGUES / f"{language}.po").open("wb") as file:
        pofile.write_po(file, new, width=100)
    # Only the lines of the header that say something.
    path = CATALOGUES / f"{language}.po"
    idle = r'(?m)^"(Report-Msgid|POT?-|Last-Tr|Language-Team|Generated-By|Project-Id).*\n'
    path.write_text(re.sub(idle, "", path.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    for code in sys.argv[1:] or LANGUAGES[1:]:
        write(code)
