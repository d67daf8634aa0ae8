"""The key `negotiation` of a mission file: what may be offered."""

from collections.abc import Collection

from pydantic import Field

from cosafe.errors import suggest
from cosafe.files.document import Document
from cosafe.files.schema import Names, Section


class NegotiationSection(Section):
    """Names in `keep` are never relaxed. `alternatives` has those that may stand in for a goal."""

    keep: Names = Field(default_factory=list)
    alternatives: dict[str, Names] | None = None

    def check(self, known: Collection[str], document: Document) -> None:
        pairs = (self.alternatives or {}).items()
        used = [
            (("keep",), self.keep),
            *((("alternatives", goal), [goal, *others]) for goal, others in pairs),
        ]
        for key, name in ((key, name) for key, names in used for name in names if name not in known):
            raise document.error(
                ("negotiation", *key), f"the mission does not define '{name}'." + suggest(name, known)
            )
