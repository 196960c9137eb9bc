"""A --help that groups the reading options by the user's situation."""

from typing import Any

from typer.core import TyperCommand

from dmlsm.cli.reading_flags import situations


class ReadingCommand(TyperCommand):
    """A command that takes the `ReadingFlags`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        headings = situations()
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                other = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections.setdefault(headings.get(parameter.name or "", other), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
