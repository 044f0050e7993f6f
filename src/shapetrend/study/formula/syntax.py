"""Read the text of a formula into its terms. No data are needed for that."""

import ast
import itertools
import keyword
import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import formulaic
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import Factor, Term

from shapetrend.errors import InputError
from shapetrend.study.formula.variables import quoted

# For each function, the most arguments that it takes and an example.
FUNCTIONS = {
    "C": (1, "C(site)"),
    "I": (1, "I(mass**2)"),
    "log": (1, "log(mass), which is the natural logarithm"),
    "sqrt": (1, "sqrt(mass)"),
    "center": (1, "center(mass)"),
    "scale": (4, "scale(mass)"),
    "poly": (3, "poly(mass, 2)"),
}
_ARITHMETIC = (ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
_SIGNS = (ast.UnaryOp, ast.UAdd, ast.USub)
_SYNTAX = (ast.Call, ast.Name, ast.Load, ast.Constant, *_ARITHMETIC, *_SIGNS)
_NAME = re.compile(r"`[^`]+`|\b[^\W\d]\w*\b(?!\()")  # in backticks, or a word that is not called
_MASK = re.compile(r"_masked(\d+)_")
_POWER = re.compile(r"(?:\^|\*\*)\s*\d+")
_EXAMPLE = "Write it like 'group + age * sex'"


@dataclass(frozen=True)
class Formula:
    """The `terms` without the intercept, and the `text` that they came from. `where` names its key in messages."""

    text: str
    terms: tuple[Term, ...]
    where: str

    @classmethod
    def read(cls, text: str, where: str) -> "Formula":
        text = text.strip().removeprefix("~")
        terms = _parse(text, where)
        if "1" not in terms or len(terms) < 2:
            raise InputError(f"{where} needs its intercept and at least one term. {_EXAMPLE}.")
        formula = cls(text, tuple(term for term in terms if term != "1"), where)
        for factor in formula.factors:
            if factor.eval_method == Factor.EvalMethod.PYTHON:
                _require_arithmetic(factor, where)
        return formula

    @cached_property
    def factors(self) -> list[Factor]:
        """Each once, and without the numbers that only scale a term."""
        factors = dict.fromkeys(factor for term in self.terms for factor in term.factors)
        return [factor for factor in factors if factor.eval_method != Factor.EvalMethod.LITERAL]

    @property
    def variables(self) -> list[str]:
        return variables_of(self.factors)

    def renamed(self, names: Mapping[str, str]) -> "Formula":
        terms = [Term(_renamed(factor, names) for factor in term.factors) for term in self.terms]
        return replace(self, terms=tuple(dict.fromkeys(terms)))

    def without(self, names: set[str]) -> "Formula":
        """With the factors that hold these variables taken out of every term."""
        terms = [
            Term(factor for factor in term.factors if names.isdisjoint(variables_of([factor]))) for term in self.terms
        ]
        return replace(self, terms=tuple(dict.fromkeys(term for term in terms if term.degree)))

    def written_out(self) -> str:
        """A text that reads as these terms."""
        return " + ".join(":".join(map(_written, term.factors)) for term in self.terms)

    def warnings(self, numbers: Container[str]) -> list[str]:
        """What looks like arithmetic, but means something else between terms. `numbers` are the numeric variables."""
        found = []
        shortened = [self.text[: power.start()] + self.text[power.end() :] for power in _POWER.finditer(self.text)]
        if any(set(_parse(text, self.where)) == set(_parse(self.text, self.where)) for text in shortened):
            found.append(
                f"The power in '{self.text}' changes nothing: between terms, ^ and ** only make interactions. "
                "For a square, write it like poly(mass, 2) or I(mass**2)."
            )
        masked, names = _masked(self.text)
        words = [_unmasked(token.token, names).strip("`") for token in tokenize(masked)]
        for before, word in itertools.pairwise(words):
            if before == "-" and word[0].isalpha() and word not in (*self.variables, *self.factors):
                found.append(
                    f"'{word}' is not in the model '{self.text}': between terms, a minus takes one out. "
                    "For a difference, write it like I(mass - birth_mass)."
                )
            if word == "/" and before in numbers:
                found.append(
                    f"The / in '{self.text}' does not divide: between terms, a / b means a + a:b. "
                    "Write that, or I(a / b) for a ratio."
                )
        return found


def variables_of(factors: Iterable[Factor]) -> list[str]:
    """The columns that the factors use, each once."""
    names = []
    for factor in factors:
        if factor.eval_method == Factor.EvalMethod.LOOKUP:
            names.append(factor.expr)
        elif factor.eval_method == Factor.EvalMethod.PYTHON:
            nodes = list(ast.walk(syntax_tree(factor)))
            called = [node.func for node in nodes if isinstance(node, ast.Call)]
            names += [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return list(dict.fromkeys(names))


def syntax_tree(factor: Factor) -> ast.expr:
    """A factor as an expression whose names are those of columns and functions."""
    if factor.eval_method == Factor.EvalMethod.LOOKUP:
        return ast.Name(factor.expr)
    masked, names = _masked(factor.expr)
    tree = ast.parse(masked, mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = _unmasked(node.id, names).strip("`")
    return tree


def _written(factor: Factor) -> str:
    if factor.eval_method == Factor.EvalMethod.LOOKUP:
        return quoted(factor.expr)
    if factor.eval_method == Factor.EvalMethod.LITERAL or isinstance(syntax_tree(factor), ast.Call):
        return factor.expr
    return f"{{{factor.expr}}}"


def _parse(text: str, where: str) -> list[Term]:
    masked, names = _masked(text)
    if "|" in masked:
        raise InputError(
            f"{where} cannot hold '|'. Each subject has its own level and slope already, so leave out terms like "
            "(1 | subject). For (1 | tank), set 'data.columns.cluster: tank' instead. To adjust for a site or a batch, "
            "add it as a term, like C(site)."
        )
    try:
        parsed = formulaic.Formula(masked)
    except (RecursionError, MemoryError):
        raise InputError(f"{where} is too long to read. Compute it as a column of the data.") from None
    except (formulaic.errors.FormulaicError, SyntaxError, ValueError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else str(error).splitlines()[0]
        cause = _unmasked(cause.split(". ")[0].rstrip("."), names)
        raise InputError(
            f"{where} cannot be read: {cause}. {_EXAMPLE}, with a name that has spaces or signs in backticks."
        ) from None
    except (AttributeError, LookupError, StopIteration, TypeError):  # formulaic's operators do not check their operands
        raise InputError(f"{where} cannot be read: an operator lacks what it needs. {_EXAMPLE}.") from None
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise InputError(f"{where} has a left side. The response is always the shape: write 'group + age'.")
    return list(dict.fromkeys(Term(_restored(factor, names) for factor in term.factors) for term in parsed))


def _masked(text: str) -> tuple[str, list[str]]:
    """The text with a numbered placeholder for each name that Python would refuse or respell, and those names."""
    names: list[str] = []

    def mask(match: re.Match[str]) -> str:
        name = match[0]
        reserved = keyword.iskeyword(name) and name not in ("in", "True", "False", "None")
        if name.isidentifier() and not reserved and unicodedata.is_normalized("NFKC", name):
            return name
        if name not in names:
            names.append(name)
        return f"_masked{names.index(name)}_"

    return _NAME.sub(mask, text), names


def _unmasked(text: str, names: list[str]) -> str:
    return _MASK.sub(lambda match: names[int(match[1])], text) if names else text


def _restored(factor: Factor, names: list[str]) -> Factor:
    expression = _unmasked(factor.expr, names)
    if factor.eval_method == Factor.EvalMethod.LOOKUP:
        expression = expression.strip("`")
    return Factor(expression, eval_method=factor.eval_method)


def _renamed(factor: Factor, names: Mapping[str, str]) -> Factor:
    if factor.eval_method == Factor.EvalMethod.LOOKUP:
        expression = names.get(factor.expr, factor.expr)
    else:
        expression = _NAME.sub(lambda match: names.get(match[0].strip("`"), match[0]), factor.expr)
    return Factor(expression, eval_method=factor.eval_method)


def _require_arithmetic(factor: Factor, where: str) -> None:
    """Refuse all but columns, arithmetic and our functions: a config must stay data."""
    refusal = f"{where} cannot hold '{factor.expr}'."
    general = f"{refusal} Use columns, arithmetic and {', '.join(FUNCTIONS)}."
    for node in ast.walk(syntax_tree(factor)):
        if isinstance(node, ast.BitXor):
            raise InputError(f"{refusal} Write a power with **, like I(mass**2), or use poly(mass, 2).")
        if isinstance(node, ast.Attribute):
            raise InputError(f"{refusal} Inside a function, put a name with a dot in backticks.")
        if not isinstance(node, _SYNTAX):
            raise InputError(general)
        if isinstance(node, ast.Call):
            if not isinstance(node.func, ast.Name) or node.func.id not in FUNCTIONS:
                raise InputError(general)
            most, example = FUNCTIONS[node.func.id]
            if node.keywords or not 1 <= len(node.args) <= most:
                raise InputError(f"{refusal} Those are not the arguments of {node.func.id}. Write it like {example}.")
