from headwise.storage import Bundle
from headwise.tagging._words import Words

class Model:
    def __init__(self, bundle: Bundle, tags: int) -> None: ...
    @property
    def words(self) -> Words: ...
