# The plain PCFG, and the pass that reduces a sentence to the rule uses that it finds at all likely.
#
# Its symbols are the categories, then one for each unfinished category, then the tags. Over each span a top
# symbol rewrites to a bottom one by a unary rule, which stands for a whole chain or for nothing; the bottom
# symbol is a tag, or rewrites to the top symbols of two shorter spans.

from libc.stdint cimport int32_t

from headwise._core.arena cimport ArenaC
from headwise.spans._table cimport EntryC


cdef struct RuleC:
    int32_t parent
    int32_t child        # the left one, of a binary rule
    int32_t other        # of a binary rule, the right child; of a unary rule, the chain or -1

cdef struct PlainC:
    int32_t symbols
    int32_t phrases               # the symbols before the tags
    const RuleC* binary           # by left child, then right
    const float* binary_weights
    const int32_t* by_children    # by left child times `symbols` plus right child: the first such rule
    const float* heaviest         # by parent, side and child: the largest weight of such a rule
    const RuleC* unary            # by child
    const float* unary_weights
    const int32_t* by_child
    const float* roots            # by symbol
    # For the beam, by tag and then symbol; a last row stands for the sentence's edge. Their product estimates
    # how likely the symbol is between two tags (Caraballo and Charniak 1998).
    const float* after_tag
    const float* before_tag

cdef enum:
    LEAF
    UNARY
    BINARY

cdef struct UseC:        # one use of a rule or leaf
    int32_t kind
    int32_t rule         # or the leaf's index
    int32_t head         # nodes: a symbol over a span
    int32_t left
    int32_t right
    int32_t start
    int32_t end
    float share          # of the head's inside probability
    float posterior

cdef struct ForestC:     # node 0 stands above the root symbols, and has a UNARY use with rule ~symbol for each
    UseC* uses           # a node's uses come after every use of it as a child
    size_t count
    size_t capacity
    int32_t nodes


cdef int plain_forest(
    const PlainC* grammar, int32_t length, const EntryC* leaves, const double* leaf_scores, int32_t leaf_count,
    float beam, float cutoff, ForestC* forest, ArenaC* arena
) except -1 nogil
