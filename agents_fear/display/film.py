"""What `animate` returns."""

from base64 import b64encode
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Film:
    """It plays in a notebook. `gif` holds the bytes of its file."""

    gif: bytes

    def _repr_html_(self) -> str:
        source = f"data:image/gif;base64,{b64encode(self.gif).decode()}"
        return f'<img src="{source}" alt="A film of the run">'

    def __repr__(self) -> str:
        return f"<Film of {len(self.gif) / 1000:,.0f} kB>"
