"""Describes what an input must hold, which column has each role, and the key that says so."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from tasks.core.errors import SettingError, suggestion
from tasks.site.readers.formats.sheets import Row, Sheet
from tasks.site.readers.roles import ID, Role, squeezed, words

#: In a key, this word says that no column has the role, as in z:none.
NONE = "none"


@dataclass(frozen=True)
class Form:
    """What one kind of input must hold, and what it may hold."""

    #: The kind of input, such as "nodes".
    kind: str
    #: The key that gives roles to its columns, and the user's value, such as id:name/x:3/y:4.
    key: str
    given: str | None
    #: The sets of roles of which any one is enough, with the preferred set first.
    needs: Sequence[Sequence[Role]]
    #: How a message asks for those roles.
    wanted: str
    optional: Sequence[Role] = ()
    #: Roles that only a file of nodes can use. A note says so, if a column here has one.
    of_nodes: Sequence[Role] = ()
    #: The orders of roles to try on a file that has no header. None is a column that is not used.
    bare: Sequence[Sequence[Role | None]] = ()
    #: The roles that the entries of a matrix may have. It is empty if the input cannot be a matrix.
    matrix: Sequence[Role] = ()
    #: The ids that its rows may hold, where they are known.
    ids: Sequence[str] = ()

    @cached_property
    def roles(self) -> Collection[Role]:
        """All the roles that this input knows, with `ID` first."""
        needed = (role for roles in self.needs for role in roles)
        roles = (*needed, *self.optional, *self.of_nodes)
        return dict.fromkeys(sorted(roles, key=lambda role: role is not ID))

    @cached_property
    def stated(self) -> dict[str, str]:
        """The column that the user gives each role, by the role's name.

        The key may also choose a `sheet`, a `group` of a list, or the `ids` beside a matrix.
        """
        names = [*(role.name for role in self.roles), "sheet", "group", "ids"]
        if self.matrix:
            names.append("id")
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
                raise SettingError(self.key, f"'{name}' is not a role. {suggestion(name, names)}")
            stated[name] = column
        return stated

    def filled(self, columns: Mapping[str, str]) -> str:
        """The key with these columns added, in a form that needs no quotes in a shell."""
        pairs = {name: slug(column) for name, column in self.stated.items()} | dict(columns)
        return f"{self.key}={'/'.join(f'{name}:{column}' for name, column in pairs.items())}"


@dataclass(frozen=True)
class Header:
    """The line above the data, and its cells. The cells are empty if the file has no header."""

    form: Form
    sheet: Sheet
    line: int
    row: Row
    #: The positions of the columns that could have each role. The first of them is used.
    columns: Mapping[Role, Sequence[int]] = field(default_factory=dict)
    #: Whether any role was given to its column by a guess.
    guessed: bool = False

    @property
    def place(self) -> str:
        """The file and line of the header, for messages."""
        return self.sheet.place(max(self.line, 1))

    def needs(self, role: Role) -> bool:
        """Whether the input cannot do without this role. Nodes can do without ids."""
        complete = [roles for roles in self.form.needs if self.columns.keys() >= set(roles)]
        return role is not ID and any(role in roles for roles in complete[:1] or self.form.needs)

    def with_columns(self, columns: Mapping[Role, Sequence[int]]) -> "Header":
        """The header with other columns. It stays a guess only if one of their roles is a guess."""
        are_sure = (
            role.several or role.name in self.form.stated or role.surely_names(self.row[at[0]])
            for role, at in columns.items()
        )
        return replace(self, columns=columns, guessed=self.guessed and not all(are_sure))

    def key(self, changes: Mapping[Role, int | None] | None = None) -> str:
        """The key that gives the columns these roles, with `changes`. None stands for no column."""
        chosen = {r: at[0] for r, at in self.columns.items() if self._is_worth_naming(r)}
        positions = {**chosen, **(changes or {})}
        return self.form.filled({role.name: self._name(at) for role, at in positions.items()})

    def _is_worth_naming(self, role: Role) -> bool:
        """Whether a key should name the role. An optional role with a clear heading is left out."""
        if role is ID or self.needs(role):
            return True
        return not role.several and not role.surely_names(self.row[self.columns[role][0]])

    def _name(self, at: int | None) -> str:
        """A column as a key names it: by its heading if that is easy to type, else by number."""
        if at is None:
            return NONE
        name = slug(self.row[at]) if at < len(self.row) else ""
        typable = re.fullmatch("[a-z][a-z0-9_]{0,40}", name) and name != NONE
        return name if typable and position(self.row, name) == at else str(at + 1)


def slug(name: str) -> str:
    """A heading or a title as it is written in a key: in lower case, with _ between its words."""
    return "+".join("_".join(words(part)) for part in name.split("+"))


def position(row: Row, column: str) -> int | None:
    """The position, from 0, of the column that a key names, or None if there is no such column.

    `column` is a number from 1, or a heading that occurs only once in `row`.
    """
    if column.isdecimal():
        return int(column) - 1 if 0 < int(column) <= len(row) else None
    alike = [at for at, cell in enumerate(row) if squeezed(cell) == squeezed(column)]
    found = alike if len(alike) == 1 else [at for at in alike if row[at] == column]
    return found[0] if len(found) == 1 else None
