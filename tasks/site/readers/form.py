"""What an input must hold, which column has each role, and the key that says so."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from tasks.errors import SettingError, suggestion
from tasks.site.readers.formats.sheets import Row, Sheet
from tasks.site.readers.roles import ID, Role, squeezed, words

#: In a key, the column of a role that no column has.
NONE = "none"


@dataclass(frozen=True)
class Form:
    """One kind of input. `given` is the user's value of `key`, such as id:name/x:3/y:4."""

    kind: str
    key: str
    given: str | None
    #: Each set of roles that is enough, the preferred one first, and how a message asks for them.
    needs: Sequence[Sequence[Role]]
    wanted: str
    optional: Sequence[Role] = ()
    #: Roles that would change the answer, and that this input has no way to use.
    refused: Sequence[Role] = ()
    #: The roles to try on a file that has no header, and on the cells of a matrix.
    bare: Sequence[Sequence[Role | None]] = ()
    matrix: Sequence[Role] = ()
    #: The ids that its rows may hold, where they are known.
    ids: Sequence[str] = ()

    @cached_property
    def roles(self) -> Collection[Role]:
        needed = (role for roles in self.needs for role in roles)
        roles = (*needed, *self.optional, *self.refused)
        return dict.fromkeys(sorted(roles, key=lambda role: role is not ID))

    @cached_property
    def stated(self) -> dict[str, str]:
        """The column that the user gives each role, by its name. `sheet` picks among sheets."""
        names = [*(role.name for role in self.roles), "sheet", *["id"] * bool(self.matrix)]
        stated: dict[str, str] = {}
        for pair in re.split("[/,]", self.given) if self.given else ():
            name, _, column = (part.strip() for part in pair.partition(":"))
            if not column or name in stated:
                raise SettingError(
                    self.key,
                    f"'{pair}' is not a new role and its column. Give each role once, with a "
                    f"heading or a position from 1, as in {names[0]}:1/{names[1]}:2",
                )
            if name not in names:
                raise SettingError(self.key, f"'{name}' is no role. {suggestion(name, names)}")
            stated[name] = column
        return stated

    def filled(self, columns: Mapping[str, str]) -> str:
        """The key as it is typed. It needs no quotes in a shell, and Hydra sees no list in it."""
        pairs = {name: slug(column) for name, column in self.stated.items()} | dict(columns)
        return f"{self.key}={'/'.join(f'{name}:{column}' for name, column in pairs.items())}"


@dataclass(frozen=True)
class Header:
    """The line above the data, and its cells, which are empty if the file has no header."""

    form: Form
    sheet: Sheet
    line: int
    row: Row
    #: The positions of the columns that could have each role, the one that has it first.
    columns: Mapping[Role, Sequence[int]] = field(default_factory=dict)
    guessed: bool = False

    def key(self, changes: Mapping[Role, int | None] | None = None) -> str:
        """The key that gives these roles, but for the `changes`."""
        # Naming one of several columns would shut out the others, though not those of ids.
        chosen = {r: at[0] for r, at in self.columns.items() if not r.several or r is ID}
        positions = {**chosen, **(changes or {})}
        return self.form.filled({role.name: self._name(at) for role, at in positions.items()})

    def _name(self, at: int | None) -> str:
        if at is None:
            return NONE
        name = slug(self.row[at]) if at < len(self.row) else ""
        typable = re.fullmatch("[a-z][a-z0-9_]{0,40}", name) and name != NONE
        return name if typable and position(self.row, name) == at else str(at + 1)


def slug(name: str) -> str:
    return "+".join("_".join(words(part)) for part in name.split("+"))


def position(row: Row, column: str) -> int | None:
    """Of the column with this number, counted from 1, or else the only one with this heading."""
    if column.isdecimal():
        return int(column) - 1 if 0 < int(column) <= len(row) else None
    alike = [at for at, cell in enumerate(row) if squeezed(cell) == squeezed(column)]
    found = alike if len(alike) == 1 else [at for at in alike if row[at] == column]
    return found[0] if len(found) == 1 else None
