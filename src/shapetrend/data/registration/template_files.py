"""A template on disk: whole for later runs, and as a mesh to look at."""

import json
from collections.abc import Sequence
from pathlib import Path

from shapetrend.data import store
from shapetrend.data.formats.meshes import write_mesh
from shapetrend.data.registration.template import Template
from shapetrend.errors import InputError


def save_template(template: Template, path: Path, warnings: Sequence[str] = ()) -> None:
    store.save(template.stored().assign_attrs(warnings=json.dumps(list(warnings))), path, {}, None)
    write_mesh(path.with_suffix(".ply"), template.vertices.points, template.faces, None, template.unit, template.frame)


def load_template(path: Path) -> tuple[Template, list[str]]:
    """From a template's file or a study's dataset, with the warnings that it holds."""
    with store.open_stored(path) as stored:
        if "template_nodes" not in stored or "faces" not in stored:
            raise InputError(f"{path} holds no template. Name the template.nc of a run on raw scans.")
        return Template.stored_in(stored), json.loads(stored.attrs.get("warnings", "[]"))
