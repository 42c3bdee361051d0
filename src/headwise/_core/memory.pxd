# Growable arrays for code that runs without the GIL.

from libc.stdlib cimport realloc


cdef inline bint reserve(void* array, size_t* capacity, size_t count, size_t item_size) noexcept nogil:
    """Make room for `count` items in the array whose *address* is given. False when memory runs out."""
    cdef void** home = <void**>array
    cdef void* grown
    if count <= capacity[0]:
        return True
    if count > (<size_t>-1) // 4 // item_size:
        return False
    count += count // 2 + 16
    grown = realloc(home[0], count * item_size)
    if grown == NULL:
        return False
    home[0] = grown
    capacity[0] = count
    return True
