"""The flags that say how a file is read."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

from typer import Option

Word = str | None
Words = list[str] | None

# Each heading of --help starts at a field, and runs up to the next.
_HEADINGS = {
    "source": "An edge list",
    "times": "Waves, or a file for each wave or layer",
    "step": "Logs and spells",
    "counts": "Ties with values",
    "matrices": "Adjacency matrices",
    "groups": "A group-by-individual table",
    "trait": "Traits, isolates and presence",
    "two_mode": "Two modes",
    "table": "A file that is misread",
}


def _column(meaning: str) -> Any:
    return Option(metavar="COLUMN", help=meaning)


@dataclass(frozen=True)
class ReadingFlags:
    """The arguments of the readers and of `add_actors`, as they are typed."""

    source: Annotated[Words, _column("The first actor. Repeat for a key of several.")] = None
    target: Annotated[
        Words,
        _column("The second actor. Repeat likewise or, beside one source, for each name given."),
    ] = None
    time: Annotated[Words, _column("The time of a row, if any. Repeat for a date and an hour.")] = (
        None
    )
    layer: Annotated[Word, _column("The layer of a row, if any.")] = None
    target_layer: Annotated[Word, _column("The target's layer, if --layer is the source's.")] = None
    value: Annotated[Word, _column("The tie: 1 or 0, or as --kind says. Blank is unobserved.")] = (
        None
    )
    next_value: Annotated[
        Words, _column("A column that follows --value. Each becomes a layer. May be repeated.")
    ] = None
    where: Annotated[
        Words, Option(metavar="COLUMN=VALUE", help="Keep only these rows. May be repeated.")
    ] = None
    missing: Annotated[
        Words,
        Option(metavar="[COLUMN=]CODE", help="A code for unobserved or no id. May be repeated."),
    ] = None
    directed: Annotated[bool, Option("--directed", help="Ties go from source to target.")] = False

    times: Annotated[
        Word, Option(metavar="LABELS", help="The waves in order, or the files' times: pre,post.")
    ] = None
    layers: Annotated[Word, Option(metavar="LABELS", help="The files' layers: help,play.")] = None
    next_file: Annotated[
        Words, Option(metavar="FILE", help="The wave or layer that follows FILE. May be repeated.")
    ] = None
    drop_quiet: Annotated[
        bool, Option("--drop-quiet", help="A slice with no row is unobserved, not empty.")
    ] = False

    step: Annotated[Word, Option(metavar="LENGTH", help="Bin times: 3600, 1h, '1 month'.")] = None
    cycle: Annotated[Word, Option(metavar="LENGTH", help="Fold time into layers: 1D.")] = None
    end: Annotated[Words, _column("When a contact ends. Needs --step. Repeat likewise.")] = None
    inclusive_end: Annotated[
        bool, Option("--inclusive-end", help="A spell includes the bin of its end.")
    ] = False
    date_format: Annotated[
        Word,
        Option(metavar="FORMAT", help="day-first, month-first, unix, unix-ms, excel or %d/%m/%Y."),
    ] = None
    time_zone: Annotated[Word, Option(metavar="ZONE", help="Such as Europe/Paris.")] = None

    counts: Annotated[bool, Option("--counts", help="Keep counts, not yes or no.")] = False
    count_column: Annotated[Word, _column("Sum this column to get the counts.")] = None
    kind: Annotated[
        Word, Option(metavar="NAME", help="Ties are binary, count, ordinal or continuous.")
    ] = None
    levels: Annotated[
        Word, Option(metavar="LABELS", help="Ordinal levels, from the lowest: -1,0,1 or low,high.")
    ] = None
    unlisted: Annotated[
        Word, Option(metavar="VALUE", help="What a pair with no row is: a value, or unobserved.")
    ] = None
    exposure: Annotated[
        Word,
        _column(
            "How long or how often each count was watched: a column, a file of matrices, or for "
            "all cells a number with a point, such as 10.0."
        ),
    ] = None

    matrices: Annotated[bool, Option("--matrices", help="FILE holds adjacency matrices.")] = False
    next_matrix: Annotated[
        Words, Option(metavar="FILE", help="--next-file and --matrices in one.")
    ] = None
    ties: Annotated[
        Words, Option(metavar="CODES", help="The codes that mean a tie: 1,2. May be repeated.")
    ] = None
    absent: Annotated[
        Words, Option(metavar="CODE", help="A matrix's code for an absent actor. May be repeated.")
    ] = None

    groups: Annotated[
        bool,
        Option("--groups", help="FILE has a row for each group, a column for each individual."),
    ] = False
    period: Annotated[Words, _column("A group's sampling period. Repeat for several.")] = None
    ignore: Annotated[Words, _column("A column that is no individual. May be repeated.")] = None

    trait: Annotated[
        Words,
        Option(
            metavar="NAME=COLUMN,COLUMN",
            help="A trait, from the source's column and the target's. May be repeated.",
        ),
    ] = None
    actors: Annotated[
        Word, Option(metavar="FILE", help="A table of actors: isolates, traits and presence.")
    ] = None
    actor_id: Annotated[Words, _column("Its ids. Repeat for a key of several.")] = None
    actor_by_row: Annotated[
        bool, Option("--actor-by-row", help="It has no ids: its rows are the actors in order.")
    ] = False
    actor_start: Annotated[Word, _column("The first time that an actor is present.")] = None
    actor_end: Annotated[Word, _column("The last time that an actor is present.")] = None
    actor_along: Annotated[
        Word, Option(metavar="time|layer", help="What start and end are labels of.")
    ] = None
    actor_trait: Annotated[
        Words,
        Option(
            metavar="[NAME=]COLUMN",
            help="A trait, by default all. NAME=0,1,2 is one for each time. May be repeated.",
        ),
    ] = None
    actor_where: Annotated[Words, Option(metavar="COLUMN=VALUE", help="As --where.")] = None
    actor_missing: Annotated[Words, Option(metavar="[COLUMN=]CODE", help="As --missing.")] = None
    actor_date_format: Annotated[Word, Option(metavar="FORMAT", help="As --date-format.")] = None
    actor_table: Annotated[Word, Option(metavar="NAME", help="As --table.")] = None
    actor_header: Annotated[bool | None, Option(help="As --header.")] = None
    actor_separator: Annotated[Word, Option(metavar="MARK", help="As --separator.")] = None
    actor_encoding: Annotated[Word, Option(metavar="NAME", help="As --encoding.")] = None
    actor_decimal: Annotated[Word, Option(metavar="MARK", help="As --decimal.")] = None

    two_mode: Annotated[
        bool, Option("--two-mode", help="Sources and targets are different sets.")
    ] = False
    partners: Annotated[
        Word,
        Option(
            metavar="FILE",
            help="A table of the second mode. It gets the --actor- options that have no "
            "--partner- form.",
        ),
    ] = None
    partner_id: Annotated[Words, _column("As --actor-id.")] = None
    partner_start: Annotated[Word, _column("As --actor-start.")] = None
    partner_end: Annotated[Word, _column("As --actor-end.")] = None
    partner_trait: Annotated[Words, Option(metavar="[NAME=]COLUMN", help="As --actor-trait.")] = (
        None
    )
    partner_where: Annotated[Words, Option(metavar="COLUMN=VALUE", help="As --where.")] = None
    partner_table: Annotated[Word, Option(metavar="NAME", help="As --table.")] = None

    table: Annotated[Word, Option(metavar="NAME", help="A sheet, or a file in an archive.")] = None
    header: Annotated[bool | None, Option(help="Whether columns have names.")] = None
    separator: Annotated[Word, Option(metavar="MARK", help="Such as ';', tab or space.")] = None
    encoding: Annotated[Word, Option(metavar="NAME", help="Such as cp1252.")] = None
    decimal: Annotated[Word, Option(metavar="MARK", help="The decimal mark, '.' or ','.")] = None


def situations() -> dict[str, str]:
    """The heading in --help of each flag."""
    headings, heading = {}, ""
    for field in fields(ReadingFlags):
        headings[field.name] = heading = _HEADINGS.get(field.name, heading)
    return headings
