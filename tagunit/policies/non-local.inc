format 1
about "What di and ltc share for longjmp, exceptions and trap handlers"
extends "common.inc"

# The tag unit keeps each offer, with the registers' payloads and tags, and compares a landing with
# it. So a jump buffer needs no protection from writes, and these tags only keep it secret. A policy
# that extends this one says where a handler's colour comes from, in a rule on trap.

# Part of a jump buffer, which can only be copied. `word` says which register was saved, and for which
# of the offers at one place.
tag env(owner, word)    # a register or a private slot
tag global-env(word)
tag public-env(word)

replace pattern save(c) = saved(c) | saved-link(c) | saved-unset(c) | env(c)
pattern any-global = global | global-env
pattern any-public = public | spilled | public-env
pattern buffer = global-env | public-env
pattern value(c) = data(c) | return-address(c)
pattern register-save(r) = saved(_, _, r)

# ---- Jump buffers

rule save-to-global on save
  when pc is run(c), rs1 is usable(c), mem is any-global
  allow mem = global-env(target)

rule save-to-public on save
  when pc is run(c), rs1 is usable(c), mem is any-public
  allow mem = public-env(target)

rule load-env on load
  when pc is run(c), rs1 is usable(c), mem is global-env(word) | public-env(word) | env(c, word),
       not public_rd, not irregular
  allow rd = env(c, word)

rule move-env on move
  when pc is run(c), rs1 is env(c, word), not public_rd
  allow rd = env(c, word)

# After a narrow store these tags are for the copied bytes alone. The tag unit keeps another for the
# rest of the granule, and zeroes the copied bytes if they never fill it.

rule copy-env-to-global on store
  when pc is run(c), rs1 is usable(c), rs2 is env(c, word), mem is any-global, not irregular
  allow mem = global-env(word)

rule copy-env-to-public on store
  when pc is run(c), rs1 is usable(c), rs2 is env(c, word), mem is any-public, not irregular
  allow mem = public-env(word)

rule copy-env-to-slot on store
  when pc is run(c), rs1 is usable(c), rs2 is env(c, word), mem is writable(c), not irregular
  allow mem = env(c, word)

# Such as an unset field. It is no register's save any more, which keeps `word` out of exact keys.
rule hand-over-env on pass_reg, return_reg
  when pc is run(giver), next is run(taker), reg is env(giver)
  allow reg = env(taker, root)

rule save-to-output on output
  when irregular
  deny "this jump buffer is where it would be seen from outside"

rule copy-env-to-output on output
  when rs2 is env
  deny "this would show part of a jump buffer to the outside"

rule buffer-to-host on host_read
  when mem is buffer
  deny "this memory holds registers that setjmp saved there, and nothing has overwritten them"

# Nobody says when a buffer is dead, and its memory may then hold anything. So stale saves give way
# to a store, and to code that updates part of a word they are zero.

rule reuse-global-env on store, atomic, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is global-env
  allow rd = data(c), mem = global, zero

rule reuse-public-env on store, atomic, host_write
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is public-env
  allow rd = data(c), mem = public, zero

rule reuse-slot-env on store, host_write
  when narrow, pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is env(c)
  allow mem = data(c), zero

rule atomic-on-slot-env on atomic
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is env(c)
  allow rd = data(c), mem = data(c), zero

# A misaligned load may take in live data too.

rule straddle-global-env on load
  when irregular, pc is run(c), rs1 is usable(c), mem is global-env
  allow rd = data(c), mem = global, zero

rule straddle-public-env on load
  when irregular, pc is run(c), rs1 is usable(c), mem is public-env
  allow rd = data(c), mem = public, zero

rule straddle-slot-env on load
  when irregular, pc is run(c), rs1 is usable(c), mem is env(c)
  allow rd = data(c), mem = data(c), zero

rule env-is-zero on operand
  when pc is run(c), reg is env(c)
  allow zero

rule unpublish-env on unpublish_slot
  when mem is public-env
  allow mem = tampered

# ---- Landings

rule dead-landing on unwind
  when dead, offered is run(c, base)
  deny "no live activation has offered this place" continue pc = run(c, base)

rule landing-moved-sp on unwind
  when moved_sp, offered is run(c, base)
  deny "sp is not what it was where this place was offered" continue pc = run(c, base)

rule landing-astray on unwind
  when astray, offered is run(c, base)
  deny "the activation with this sp has offered another place" continue pc = run(c, base)

rule unwind on unwind
  when pc is run(own), rs1 is usable(own), offered is run(c, base), not public_rd, not irregular
  allow pc = run(c, base)

rule bad-unwind on unwind
  when offered is run(c, base)
  deny "this jump links, has an unreadable target, or finds gp or tp changed"
  continue pc = run(c, base)

# ---- Handlers

rule bad-trap on trap
  deny "the faulting address is unreadable, sp is no place for a frame, or traps nest too deep"

rule handler-astray on trap_return
  when astray, offered is run(c, base)
  deny "the handler does not go back to where the trap came" continue pc = run(c, base)

rule trap-return on trap_return
  when offered is run(c, base), not moved_sp, not public_rd, not irregular
  allow pc = run(c, base)

rule bad-trap-return on trap_return
  when offered is run(c, base)
  deny "sp, gp or tp is not what it was at the trap" continue pc = run(c, base)

# ---- Registers. A rule that allows and names no tag gives back the one of the offer.

rule forged-register on resume_reg
  when changed, not irregular
  deny "a callee-saved register does not have the value that it had where this place was offered"
  continue reg = unset

# A handler saves the return address of the code that it interrupts. That comes back as data, and
# only to its own register.
replace rule save on store
  when pc is run(c), rs1 is usable(c), rs2 is data(lender) | return-address(lender),
       mem is writable(c), not narrow
  allow mem = saved(c, lender, register)

# It stays part of a buffer whatever the handler leaves in it. That reads as zero and `unset` does
# not, so otherwise a right guess of its payload would show.
rule handlers-env on resume_reg
  when irregular, offered is env
  allow

# A handler may use up a register that is dead.
rule handlers-register on resume_reg
  when changed
  allow reg = unset

rule resume-kept on resume_reg
  when reg is value(owner), offered is value(owner)
  allow

rule resume-saved on resume_reg
  when not irregular, pc is run(c), reg is env(c, target) | usable(c)
  allow

# It has the right value by chance, which may be a secret's.
rule resume-misplaced on resume_reg
  when offered is value
  allow reg = unset

# The other tags let nobody read the register.
rule resume-other on resume_reg
  allow

# ---- The unwinder, in its callers' private frames. For a load, `register` is s0.

rule unwinder-read on unwinder_load
  when pc is run(c), rs1 is usable(c), mem is saved-link | register-save(register),
       not narrow, not irregular
  allow rd = data(c)

rule unwinder-read-own on unwinder_load
  when unwinder_frame, pc is run(c), rs1 is usable(c), mem is data, not irregular
  allow rd = data(c)

rule unwinder-copy on unwinder_load
  when pc is run(c), rs1 is usable(c), mem is register-save(origin), not public_rd, not irregular
  allow rd = env(c, origin)

rule unwinder-copy-unreadable on unwinder_load
  when pc is run(c), rs1 is usable(c), mem is save(_), not public_rd, not irregular
  allow rd = unset

rule unwinder-bad-read on unwinder_load
  when pc is run(c)
  deny "the unwinder may read only saved registers, and this is none or was overwritten"
  continue rd = data(c)

rule unwinder-write on unwinder_store
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is owned(owner), not narrow
  allow mem = data(owner)

# After a rethrow, memcpy brings a landing pad's a0 and a1 from another of its frames, byte by byte.
rule unwinder-write-more on unwinder_store
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is data(owner)
  allow

rule unwinder-write-part on unwinder_store
  when pc is run(c), rs1 is usable(c), rs2 is usable(c), mem is save(owner)
  allow mem = data(owner), zero

rule unwinder-install on unwinder_store
  when pc is run(c), rs1 is usable(c), rs2 is env(c, word), mem is owned(owner)
  allow mem = env(owner, word)

rule unwinder-install-unreadable on unwinder_store
  when pc is run(c), rs1 is usable(c), mem is owned(owner)
  allow mem = saved-unset(owner)
