format 2
about "What heap builds on: a pointer keeps its block's colour through memory and arithmetic"

# Values. The first three are also the tags of memory that is in no block.
tag plain
tag pointer(block)
tag wild                      # made from a pointer, in a way that loses track of its block
tag piece(block)              # some bytes of a pointer
tag minus(block)              # a number less a pointer
tag difference(to, from)      # one pointer less another
tag sum(first, second)        # one pointer plus another

# Memory in a block, by what it holds.
tag cell(block)
tag cell-pointer(block, to)
tag cell-wild(block)
tag tail(block, size)         # only its first bytes are in the block
tag freed

# The pc is plain, except within these.
tag allocator
tag realloc

pattern uncoloured = plain | wild | piece | minus | difference | sum
pattern whole(b) = cell(b) | cell-pointer(b, _) | cell-wild(b)
pattern inside(b) = whole(b) | tail(b, _)
pattern outside = plain | pointer | wild
pattern holds-pointer(b) = pointer(b) | cell-pointer(_, b)
pattern holds-wild = wild | cell-wild

# ---- Pointers in memory. memcpy may move one a byte at a time: the first byte decides, and any
# other that does not agree makes it wild.

rule load-pointer on load
  when mem is holds-pointer(b), not narrow, not irregular
  allow rd = pointer(b)

rule load-piece on load
  when mem is holds-pointer(b), not irregular
  allow rd = piece(b)

rule load-wild on load
  when mem is holds-pointer(_) | holds-wild
  allow rd = wild

rule store-in-tail on store, atomic, host_write
  when mem is tail
  allow rd = plain

rule store-in-freed on store, atomic, host_write
  when pc is plain | allocator, mem is freed
  allow rd = plain

rule store-pointer on store
  when rs2 is pointer(to), mem is whole(b), not narrow, not irregular
  allow mem = cell-pointer(b, to)

rule store-pointer-outside on store
  when rs2 is pointer(to), not narrow, not irregular
  allow mem = pointer(to)

rule store-first-piece on store
  when rs2 is piece(to), mem is whole(b), narrow, first_byte
  allow mem = cell-pointer(b, to)

rule store-first-piece-outside on store
  when rs2 is piece(to), narrow, first_byte
  allow mem = pointer(to)

rule store-next-piece on store
  when rs2 is piece(to), mem is holds-pointer(to)
  allow

rule atomic-on-number on atomic
  when rs2 is plain, mem is plain | cell
  allow rd = plain

rule store-number on store
  when rs2 is plain, mem is whole(b)
  allow mem = cell(b)

rule store-number-outside on store
  when rs2 is plain
  allow mem = plain

rule store-wild on store, atomic
  when mem is whole(b)
  allow mem = cell-wild(b), rd = wild

rule store-wild-outside on store, atomic
  allow mem = wild, rd = wild

rule host-fills on host_write
  when mem is whole(b)
  allow mem = cell(b)

# realloc moves a large block with mremap.
rule host-moves-pointer on host_write
  when source is holds-pointer(to)
  allow mem = pointer(to)

rule host-moves-wild on host_write
  when source is holds-wild
  allow mem = wild

rule host-fills-outside on host_write
  allow mem = plain

# ---- Arithmetic. Compilers walk two arrays with one pointer and a difference, so sums are followed.

pattern unmixed = plain | pointer | piece | minus

rule numbers on compute, move
  when rs1 is plain, rs2 is plain
  allow rd = plain

rule number-from-pointer on compute
  when clears, rs1 is unmixed, rs2 is unmixed
  allow rd = plain

# Compilers make `ok ? p : NULL` of a mask.
rule choose-pointer on compute
  when passes, rs1 is pointer(b)
  allow rd = pointer(b)

rule choose-number on compute
  when passes, rs1 is plain
  allow rd = plain

rule scramble on compute
  when not offsets, not subtracts
  allow rd = wild

rule offset on compute, move
  when rs1 is pointer(b), rs2 is plain
  allow rd = pointer(b)

rule offset-minus on compute, move
  when rs1 is minus(b), rs2 is plain
  allow rd = minus(b)

rule offset-difference on compute, move
  when rs1 is difference(to, from), rs2 is plain
  allow rd = difference(to, from)

rule distance on compute
  when subtracts, rs1 is pointer(b), rs2 is pointer(b)
  allow rd = plain

rule subtract-pointers on compute
  when subtracts, rs1 is pointer(to), rs2 is pointer(from)
  allow rd = difference(to, from)

rule negate on compute
  when subtracts, rs1 is plain, rs2 is pointer(b)
  allow rd = minus(b)

rule index on compute
  when offsets, rs1 is plain, rs2 is pointer(b)
  allow rd = pointer(b)

rule add-difference on compute
  when offsets, rs1 is pointer(from), rs2 is difference(to, from)
  allow rd = pointer(to)

rule add-to-difference on compute
  when offsets, rs1 is difference(to, from), rs2 is pointer(from)
  allow rd = pointer(to)

rule add-pointers on compute
  when offsets, rs1 is pointer(a), rs2 is pointer(b)
  allow rd = sum(a, b)

rule subtract-from-sum on compute
  when subtracts, rs1 is sum(a, b) | sum(b, a), rs2 is pointer(b)
  allow rd = pointer(a)

rule mix on compute, move
  allow rd = wild

rule result on load, jump, call, csr, host_call
  allow rd = plain

rule rest on any
  allow
