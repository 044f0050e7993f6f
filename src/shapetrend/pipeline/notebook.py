"""Run a notebook with papermill, and turn it into a page that shows its prose and outputs but not its code."""

import ast
import contextlib
import gc
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mistune
import papermill
from nbformat.v4 import new_output
from papermill.engines import Engine, NotebookExecutionManager, papermill_engines
from papermill.translators import PythonTranslator, papermill_translators

from shapetrend.bundle import ROOT
from shapetrend.report.page import write_page

THREADS = "SHAPETREND_THREADS"


class InProcess(Engine):
    """Runs cells in the job's own process, which spares a kernel's start. A cell shows its last value."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: NotebookExecutionManager, kernel_name: str, **_: Any) -> None:
        names: dict[str, Any] = {}
        for count, cell in enumerate((cell for cell in nb_man.nb.cells if cell.cell_type == "code"), start=1):
            code, place = ast.parse(cell.source), f"<cell {count}>"
            last = code.body.pop() if code.body and isinstance(code.body[-1], ast.Expr) else None
            exec(compile(code, place, "exec"), names)
            value = (
                eval(compile(ast.Expression(last.value), place, "eval"), names) if isinstance(last, ast.Expr) else None
            )
            cell.execution_count = count
            if value is not None:
                html = getattr(value, "_repr_html_", lambda: None)()
                shown = {"text/plain": repr(value)} if html is None else {"text/html": html}
                cell.outputs = [new_output("execute_result", shown, execution_count=count)]


class Unformatted(PythonTranslator):
    """Writes the parameters' cell without Black, which is slow to import."""

    @classmethod
    def codify(cls, parameters: dict[str, Any], comment: str = "Parameters") -> str:
        return str(super(PythonTranslator, cls).codify(parameters, comment))


papermill_engines.register(__name__, InProcess)
papermill_translators.register("python", Unformatted)


def render(name: str, parameters: dict[str, Any], page: Path, executed: Path, threads: int = 1) -> None:
    """Run `notebooks/NAME.ipynb` in the folder of `page`, as the file `executed`, and write that HTML page."""
    executed.parent.mkdir(parents=True, exist_ok=True)
    with _drawing_with(threads):
        notebook = papermill.execute_notebook(
            ROOT / "notebooks" / f"{name}.ipynb",
            None,
            parameters,
            engine_name=__name__,
            progress_bar=False,
            cwd=page.parent,
        )
    notebook.metadata.papermill.input_path = f"{name}.ipynb"
    papermill.iorw.write_ipynb(notebook, str(executed))
    write_page(page, "\n".join(map(_html, notebook.cells)))


@contextlib.contextmanager
def _drawing_with(threads: int) -> Iterator[None]:
    """Tell the report its cores, and collect garbage rarely: figures make many objects that live on."""
    before, thresholds = os.environ.get(THREADS, "1"), gc.get_threshold()
    os.environ[THREADS] = str(threads)
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        os.environ[THREADS] = before
        gc.set_threshold(*thresholds)


def _html(cell: Any) -> str:
    if cell.cell_type == "markdown":
        return str(mistune.html(cell.source))
    return "\n".join(output.data.get("text/html", "") for output in cell.get("outputs", []))
