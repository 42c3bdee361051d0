"""A fixed numbering of strings that is looked up in place in a model file."""

import zlib

import numpy as np

from headwise.storage import Bundle

cimport cython

from headwise.estimation._slots cimport slots_view

from headwise.estimation._slots import pack_slots

_END = b"\xff"  # never part of UTF-8


@cython.final
cdef class Vocabulary:
    """Strings numbered from 0. It never grows: an unknown string is -1."""

    def __init__(self, bundle):
        self.bundle = bundle
        self._slots = bundle.array("slots", np.uint64, None)
        with bundle.reading():
            slots_view(&self.c.table, self._slots)
            self.c.size = bundle.metadata["size"]
        if self.c.size > self.c.table.homes:
            raise bundle.damaged("a vocabulary is larger than its table")

    @staticmethod
    def build(words):
        """Number distinct strings in the order given."""
        encoded = [word.encode("utf-8", "surrogatepass") for word in words]
        keys = np.array([scramble(hash_bytes(<bytes>word, len(word), 0)) for word in encoded], np.uint64)
        arrays = {
            "slots": pack_slots(keys, np.arange(len(encoded), dtype=np.uint32), load=0.7),
            "words": np.frombuffer(zlib.compress(b"".join([word + _END for word in encoded])), np.uint8),
        }
        return Vocabulary(Bundle({"size": len(encoded)}, arrays))

    def __len__(self):
        return self.c.size

    def find(self, str word not None):
        cdef bytes encoded = word.encode("utf-8", "surrogatepass")
        return vocabulary_find(&self.c, encoded, len(encoded))

    def encode(self, bytes text not None, const int32_t[::1] offsets not None):
        """Number each string `text[offsets[i]:offsets[i + 1]]`."""
        cdef const uint8_t* start = text
        cdef Py_ssize_t i, size = len(text)
        result = np.full(max(offsets.shape[0] - 1, 0), -1, np.int32)
        cdef int32_t[::1] out = result
        with nogil:
            for i in range(out.shape[0]):
                if 0 <= offsets[i] <= offsets[i + 1] <= size:
                    out[i] = vocabulary_find(&self.c, start + offsets[i], offsets[i + 1] - offsets[i])
        return result

    @property
    def words(self):
        """The strings by number, unpacked on first use."""
        if self._words is None:
            try:
                text = zlib.decompress(self.bundle.array("words", np.uint8, None))
                words = [word.decode("utf-8", "surrogatepass") for word in text.split(_END)]
            except (zlib.error, UnicodeError):
                words = []
            if len(words) != self.c.size + 1:
                raise self.bundle.damaged("a vocabulary's strings are unreadable")
            self._words = words[:self.c.size]
        return self._words
