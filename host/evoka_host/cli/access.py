"""Who may use the pages, and which subjects they see."""

import getpass
import sys
from typing import Annotated, Literal

import typer

from evoka_host.cli.options import DEFAULT_HOST_DIR, DatabaseUrl, HostDir, opened, record, utf8
from evoka_host.errors import HostError
from evoka_summary.terminal import Commands, printable

Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's login name.")]
Role = Literal["administrator", "clinician", "read-only"]
Groups = Annotated[
    list[str] | None,
    typer.Option("--group", help="Show the user only this group's subjects; repeatable."),
]


def add_user(
    name: Name,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
    role: Annotated[Role, typer.Option(help="What the user may do.")] = "clinician",
    group_names: Groups = None,
) -> None:
    """Add a login for the pages. The password is asked for, or read from standard input."""
    from evoka_host import accounts

    rights = accounts.Rights(role, group_names or ())
    with opened(directory, url, create=True) as database:
        accounts.add_user(database, name, _new_password(), rights)
        record(database, "change", f"added the user {name.lower()} ({rights})")
        print(printable(f"Added {name.lower()} to {database.name}. Its pages need a login."))


def password(name: Name, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """Set a user's password, which signs them out and lifts a lock."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        accounts.set_password(database, accounts.known_user(database, name), _new_password())
        record(database, "change", f"set the password of {name.lower()}")
    print(f"Changed the password of {name.lower()}.")


def access(
    name: Name,
    role: Annotated[Role | None, typer.Option(help="What the user may do.")] = None,
    group_names: Groups = None,
    all_subjects: Annotated[
        bool, typer.Option("--all-subjects", help="End the confinement to groups.")
    ] = False,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Show or change a user's role and groups."""
    from evoka_host import accounts

    if group_names and all_subjects:
        raise HostError("--group and --all-subjects contradict each other; choose one")
    with opened(directory, url) as database:
        old = accounts.rights_of(database, name := accounts.known_user(database, name))
        new = accounts.Rights(role or old.role, [] if all_subjects else group_names or old.groups)
        if new != old:
            accounts.set_rights(database, name, new)
            record(database, "change", f"set the rights of {name} ({new})")
    print(printable(f"{name}: {new}"))


def remove_user(name: Name, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """Remove a login, and sign it out at once. Its notes stay."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        accounts.remove_user(database, name)
        record(database, "change", f"removed the user {name.lower()}")
    print(f"Removed {name.lower()}.")


def users(
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
    with_rights: Annotated[bool, typer.Option("--rights", help="With roles and groups.")] = False,
) -> None:
    """List the logins."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        for name in accounts.user_names(database):
            print(f"{name}: {accounts.rights_of(database, name)}" if with_rights else name)


def group(
    name: Annotated[str, typer.Argument(metavar="GROUP", help="The group's name.")],
    codes: Annotated[list[str], typer.Argument(metavar="SUBJECT...", help="Subjects' codes.")],
    remove: Annotated[bool, typer.Option("--remove", help="Take them out instead.")] = False,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Put subjects into a group, to which users can be confined."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        accounts.set_membership(database, name, [*map(utf8, codes)], is_in=not remove)
        record(database, "change", f"{'leave' if remove else 'join'}_group: {name}", codes)
        print(printable(f"{name}: {', '.join(accounts.groups(database).get(name, ['empty']))}"))


def groups(directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """List the groups, with their subjects."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        for name, codes in accounts.groups(database).items():
            print(printable(f"{name}: {', '.join(codes)}"))


def _new_password() -> str:
    """Never an option, which other users could read in the list of processes."""
    try:
        if not sys.stdin.isatty():
            return sys.stdin.readline().rstrip("\r\n")
        first, second = getpass.getpass("New password: "), getpass.getpass("Again: ")
    except UnicodeError:
        raise HostError("the password is not text in this terminal's encoding; type it") from None
    if first != second:
        raise HostError("the two passwords differ; try again")
    return first


COMMANDS: Commands = {
    "add-user": add_user,
    "password": password,
    "access": access,
    "remove-user": remove_user,
    "users": users,
    "group": group,
    "groups": groups,
}
