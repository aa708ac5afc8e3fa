cimport cython

from treeconvex._bits cimport i64

cdef enum:
    # What the library spends, and the follower does not.
    CALL = 170  # each call of a constraint
    PER_ARGUMENT = 25
    HIDE = 80
    # What both spend.
    OWN_RULE = 8  # each look at a constraint, and at each variable or value of it
    OWN_HIDE = 45


@cython.final
cdef class Variable:
    cdef object name, values, value
    cdef list hidden, rules, untried
    cdef bint is_set
    cdef i64 degree
    cdef i64 known  # how many values it had when the trail last looked
    cdef i64 stamp  # the try in which it was last put on the trail
    cdef i64 mark  # the length of the trail before its present value


cdef inline list values_of(Variable variable):
    return <list>variable.values


cdef class Rule


cdef class Node:
    cdef readonly i64 spent, saved, open_calls
    cdef list order
    cdef i64 depth, tries
    cdef list trail  # a variable and its earlier number of values, for each change
    cdef dict domains, assignments
    cdef bint may_have_pruned

    @cython.final
    cdef void pay(self, Rule rule, i64 calls) noexcept
    @cython.final
    cdef int hide(self, Variable variable, i64 k) except -1
    @cython.final
    cdef int note(self, Variable variable) except -1
    @cython.final
    cdef int restore(self, i64 mark) except -1


cdef class Rule:
    cdef list scope
    cdef i64 open
    cdef i64 price  # of a call of the user's code
    cdef bint is_open_priced

    cdef bint holds(self, Node search, Variable latest) except -1


@cython.final
cdef class Function(Rule):
    cdef object function
    cdef list arguments

    cdef bint call(self) except -1


@cython.final
cdef class Different(Rule):
    pass


@cython.final
cdef class Foreign(Rule):
    cdef object constraint, names
    cdef bint waits


@cython.final
cdef class Term:
    cdef Variable variable
    cdef double factor, low, high


@cython.final
cdef class Sum(Rule):
    cdef list terms
    cdef double least, most
    cdef bint is_exact
