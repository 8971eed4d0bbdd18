format 1
about "What di and ltc share: registers, control flow, and memory that is public or one's own"
suggest "ltc-zero"

# Each function activation has a colour. The pc's tag holds that colour, and the sp with which the
# activation began. A policy that extends this one says where colours come from (a rule on call and
# one on tailcall) and how a frame gets its colour.

tag run(colour, base)

# Registers.
tag shared                        # zero, sp, gp and tp: anyone may read them
tag data(owner)                   # also a stack slot
tag link(callee, caller, base)    # a return address, with the state that it returns to
tag link-copy(callee, caller, base)   # good for a return, but plain data once it is stored
tag unset                         # nobody may read it

# Memory.
tag code
tag global                        # all that is neither code nor stack
tag public                        # an address-taken object on the stack
tag unused
tag saved(owner, lender, register)    # a register of the lender's that the owner keeps for it
tag saved-link(owner, caller, base)
tag saved-unset(owner)
tag spilled                       # public memory that holds a register which its writer could not read
tag tampered                      # a stack argument that nobody may read

start pc = run(root, top)
start public_registers = shared
start link = link(root, root, top)
start registers = data(root)
start code = code
start stack = unused
start memory = global

pattern return-address(c, caller, base) = link(c, caller, base) | link-copy(c, caller, base)
pattern usable(c) = data(c) | shared | return-address(c)
pattern save(c) = saved(c) | saved-link(c) | saved-unset(c)
pattern owned(c) = data(c) | save(c)

# What activation c may read, and what it may store a whole granule over.
pattern readable(c) = data(c) | public | global | code
pattern writable(c) = owned(c)

# ---- Computing

rule move-link on move
  when pc is run(c), rs1 is return-address(c, caller, base)
  allow rd = link-copy(c, caller, base)

rule compute on compute, move, branch, jump, csr, system, host_call
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), rs3 is usable(c)
  allow rd = data(c)

# Compilers copy variables that have no value yet. The copy is as unreadable as the original.
rule move-unreadable on move
  when not public_rd
  allow rd = unset

# ---- The stack pointer and returns

rule resize on resize
  when pc is run(c, base), rs1 is usable(c), rs2 is usable(c), sp <= base, not off_stack
  allow

rule return on return
  when pc is run(c, base), rs1 is return-address(c, caller, caller_base), sp == base, not irregular
  allow pc = run(caller, caller_base)

# ---- Loads

rule load on load, host_read
  when pc is run(c), rs1 is usable(c), mem is readable(c)
  allow rd = data(c)

rule restore on load
  when pc is run(c), rs1 is usable(c), mem is saved(c, lender, register), not narrow
  allow rd = data(lender)

rule restore-link on load
  when pc is run(c), rs1 is usable(c), mem is saved-link(c, caller, base), not narrow
  allow rd = link(c, caller, base)

# A load that spans two granules gets the second one's result, so it could shed this one.
rule load-unreadable on load
  when pc is run(c), rs1 is usable(c), mem is saved-unset(c) | spilled,
       not public_rd, not irregular
  allow rd = unset

rule atomic on atomic
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is data(c) | public | global
  allow rd = data(c)

# ---- Stores

rule store-public on store, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is public | global
  allow

rule store-over-spill on store, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is spilled, not narrow
  allow mem = public

# A variadic function spills every argument register, passed or not. Only onto the stack:
# a store to a global can be seen from outside.
rule spill on store
  when pc is run(c), rs1 is usable(c), mem is public | spilled
  allow mem = spilled

rule save-link on store
  when pc is run(c), rs1 is usable(c), rs2 is link(c, caller, base), mem is writable(c), not narrow
  allow mem = saved-link(c, caller, base)

rule store on store, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is writable(c), not narrow
  allow mem = data(c)

rule save on store
  when pc is run(c), rs1 is usable(c), rs2 is data(lender), mem is writable(c), not narrow
  allow mem = saved(c, lender, register)

rule store-part on store, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is data(c)
  allow

# What is left makes the granule unreadable: a store of an unreadable value, or to part of a granule
# that is not plain data. To keep the rest would expose it, and to zero it could hide an overwrite.
rule store-unreadable on store
  when pc is run(c), rs1 is usable(c), mem is writable(c)
  allow mem = saved-unset(c)

# ---- Arguments and results. Only what the giver owns changes hands, so nothing is laundered.

rule hand-over-register on pass_reg, return_reg
  when pc is run(giver), next is run(taker), reg is data(giver) | return-address(giver)
  allow reg = data(taker)

rule hand-over-slot on pass_slot, return_slot
  when pc is run(giver), next is run(taker), mem is data(giver)
  allow mem = data(taker)

# A tail call gives back early the stack arguments that it does not pass on.
rule drop-slot on drop_slot
  when pc is run(c), link is link(_, caller), mem is data(c)
  allow mem = data(caller)

rule publish on publish_slot
  when pc is run(c), mem is data(c)
  allow mem = public

rule unpublish on unpublish_slot
  when pc is run(c), mem is public
  allow mem = data(c)

rule unpublish-spill on unpublish_slot
  when mem is spilled
  allow mem = tampered

rule keep on pass_reg, return_reg, pass_slot, return_slot, drop_slot, publish_slot, unpublish_slot
  allow

# ---- Address-taken objects start out blank and end with their frame.

rule alloc-public on alloc_public
  allow mem = public, zero

rule dealloc-public on dealloc_public
  allow mem = unused

# ---- Everything else is denied. These rules say why, and how to go on under --on-deny continue.

rule moved-pointer on return
  when public_rd, pc is run(c), rs1 is return-address(c, caller, caller_base)
  deny "gp or tp is not what it was at the call" continue pc = run(caller, caller_base)

rule bad-return on return
  when pc is run(c), rs1 is return-address(c, caller, caller_base), not irregular
  deny "sp is not what it was at the call" continue pc = run(caller, caller_base)

rule forged-return on return
  deny "this is not the return address that the call gave this activation"

rule bad-base on resize
  when irregular
  deny "a label counts from a register that holds a value that is not this activation's"

rule bad-sp on resize, set_sp
  deny "sp may move only by a labelled instruction, on the stack and at or below its entry value"

rule bad-fetch on stray_fetch
  deny "only code may be executed"

rule bad-read on load, host_read, atomic
  when pc is run(c), rs1 is usable(c), rs2 is usable(c)
  deny "this activation may not read that memory" continue rd = data(c)

rule bad-write on store, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c)
  deny "this activation may not write that memory"

rule bad-operand on compute, move, branch, jump, csr, host_call, load, store, atomic
  when pc is run(c)
  deny "an operand holds a value that is not this activation's" continue rd = data(c)
