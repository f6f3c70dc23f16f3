"""One reader and writer for each file format. `read` picks one by its evidence."""

from typing import TYPE_CHECKING

from qtsp_models import lazy

if TYPE_CHECKING:
    from qtsp_models.formats.instances import input_files, read, with_route
    from qtsp_models.formats.parsing.labels import find_label
    from qtsp_models.formats.solution_reader import read_solution
    from qtsp_models.formats.solution_writer import check_solution_path, write_solution
    from qtsp_models.formats.writing import write
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "input_files": "instances",
            "read": "instances",
            "with_route": "instances",
            "write": "writing",
            "find_label": "parsing.labels",
            "read_solution": "solution_reader",
            "check_solution_path": "solution_writer",
            "write_solution": "solution_writer",
        },
    )

__all__ = [
    "check_solution_path",
    "find_label",
    "input_files",
    "read",
    "read_solution",
    "with_route",
    "write",
    "write_solution",
]
