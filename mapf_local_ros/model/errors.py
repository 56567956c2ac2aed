"""What can go wrong, by who must act on it."""

KeyPath = tuple[str | int, ...]
"""Where a value lies in a file or an argument, such as ("lanes", 3, "to")."""


class MapfError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(MapfError, ValueError):
    """A file, message or argument is malformed. The text names the place and the cause."""


class ItemError(InputError):
    """One item of a list is at fault. `place` lets a file reader find its line."""

    def __init__(self, place: KeyPath, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{spell_place(self.place)}: {self.cause}"


class InvalidPlanError(MapfError):
    """A plan breaks the rules of motion, or does not solve its problem."""

    def __init__(self, agv: str, step: int, cause: str) -> None:
        super().__init__(agv, step, cause)
        self.agv = agv
        self.step = step
        self.cause = cause

    def __str__(self) -> str:
        return f"AGV {self.agv!r}, step {self.step}: {self.cause}"


class InfeasibleError(MapfError):
    """The problem is proved to have no plan."""


class UndecidedError(MapfError):
    """Neither a plan nor a proof that there is none was found."""


class ServiceError(MapfError):
    """A service answered with this code, which its file in srv/ names."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def spell_place(place: KeyPath) -> str:
    """Writes ("lanes", 3, "to") as lanes[3].to."""
    parts = (
        f".{key}" if isinstance(key, str) and key.isidentifier() else f"[{key!r}]" for key in place
    )
    return "".join(parts).removeprefix(".")
