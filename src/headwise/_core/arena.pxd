# Scratch memory that is handed out by advancing a pointer and given back all at once.
# A zeroed ArenaC is empty and ready.

from libc.stdlib cimport free, malloc
from libc.string cimport memset


# AddressSanitizer sees only whole blocks, so it is told which parts are in use. Other builds do nothing here.
cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #include <sanitizer/asan_interface.h>
    #define HW_ARENA_GAP 32
    #define hw_forbid(start, size) __asan_poison_memory_region(start, size)
    #define hw_permit(start, size) __asan_unpoison_memory_region(start, size)
    #else
    #define HW_ARENA_GAP 0
    #define hw_forbid(start, size) ((void)(start), (void)(size))
    #define hw_permit(start, size) ((void)(start), (void)(size))
    #endif
    """
    const size_t ARENA_GAP "HW_ARENA_GAP"  # forbidden bytes after each piece
    void forbid "hw_forbid"(void* start, size_t size) nogil
    void permit "hw_permit"(void* start, size_t size) nogil

cdef struct BlockC:
    BlockC* next
    size_t size  # bytes after this header

cdef struct ArenaC:
    BlockC* first
    BlockC* current
    size_t used  # in the current block


cdef inline void* arena_take(ArenaC* arena, size_t count, size_t item_size) except NULL nogil:
    """Uninitialised room for `count` items, aligned to a cache line if it fills one."""
    cdef size_t size = count * item_size + ARENA_GAP
    cdef size_t mask = 63 if size >= 64 + ARENA_GAP else 7
    cdef size_t start
    cdef BlockC* block
    cdef BlockC** link
    while True:
        if arena.current != NULL:
            start = (<size_t>(arena.current + 1) + arena.used + mask) & ~mask
            if start + size <= <size_t>(arena.current + 1) + arena.current.size:
                arena.used = start + size - <size_t>(arena.current + 1)
                permit(<void*>start, size - ARENA_GAP)
                return <void*>start
        link = &arena.first if arena.current == NULL else &arena.current.next
        if link[0] == NULL:
            block = <BlockC*>malloc(sizeof(BlockC) + max(size + 64, <size_t>100000))
            if block == NULL:
                with gil:
                    raise MemoryError()
            block.next = NULL
            block.size = max(size + 64, <size_t>100000)
            forbid(block + 1, block.size)
            link[0] = block
        arena.current = link[0]
        arena.used = 0


cdef inline void* arena_zeros(ArenaC* arena, size_t count, size_t item_size) except NULL nogil:
    return memset(arena_take(arena, count, item_size), 0, count * item_size)


cdef inline void arena_rewind(ArenaC* arena, ArenaC mark) noexcept nogil:
    """Give back all that was taken since `mark` was copied from the arena. The blocks stay for reuse."""
    cdef BlockC* block = arena.first if mark.current == NULL else mark.current
    cdef size_t kept = mark.used
    while ARENA_GAP and block != NULL:
        forbid(<char*>(block + 1) + kept, block.size - kept)
        block, kept = block.next, 0
    arena.current = mark.current
    arena.used = mark.used


cdef inline void arena_free(ArenaC* arena) noexcept nogil:
    while arena.first != NULL:
        arena.current = arena.first.next
        free(arena.first)
        arena.first = arena.current
