# One short passage for each planted bug. Nothing else in the program has a hazard, so a bug first
# shows in its own passage, with the values that planted_rtl_test.cpp expects.

.option arch, +zba
.option norvc
.option norelax

.data
.globl tohost
tohost: .dword 0
word: .dword 0x600d04, 0

# Ends at the start of a cache line, so that no fetch miss pulls the next passage apart.
.macro const register, value
  .pushsection .data
.Lconstant\@: .dword \value
  .popsection
  ld \register, %lo(.Lconstant\@)(s0)
  drain
.endm

.macro drain
  .rept 3
  nop
  .endr
  .balign 64
.endm

# a0 changes from old to new, and is read `gap` instructions later.
.macro forward gap, old, new
  const a0, \old
  const a1, \new
  mv a0, a1
  .rept \gap
  nop
  .endr
  mv a2, a0
.endm

.text
.globl _start
_start:
  j 1f
  nop
1:
  lui s0, %hi(tohost)
  lui s1, %hi(rewritten)
  drain

  # Also the one narrow store, for deny_narrow_stores.policy.
  const a0, 0x600d5537  # lui a0, 0x600d5
  sw a0, %lo(rewritten)(s1)
rewritten:
  lui a0, 0x0bad5

  forward 0, 0xbad001, 0x600d01
  forward 1, 0xbad002, 0x600d02
  forward 2, 0xbad003, 0x600d03

  drain
  ld a0, %lo(word)(s0)
  mv a2, a0

  const a0, word
  const a1, word + 8
  lr.d a2, (a0)
  sc.d a2, a0, (a1)

  const a0, -0x1007
  const a1, 0x10000
  rem a2, a0, a1

  const a0, 0x600d06
  const a1, -1
  mulhsu a2, a0, a1

  const a0, 0xbad00000001
  const a1, 0x600d00
  sh3add.uw a2, a0, a1

  const a0, 0x2000
  csrs mstatus, a0
  csrwi fflags, 0x7
  fdiv.d f0, f1, f1
  frflags a2

  # The software interrupt joins the timer's, which is pending from reset. A store gives way to it.
  const a0, handler
  csrw mtvec, a0
  const a0, 0x2000000
  const a1, 1
  amoswap.w zero, a1, (a0)
  const a0, 0x88
  csrs mie, a0
  const a1, interrupted
  csrsi mstatus, 8
interrupted:
  sd a0, %lo(word)(s0)

  const a0, 1
  sd a0, %lo(tohost)(s0)
2:
  j 2b

handler:
  csrw mie, zero
  csrrw a2, mepc, a1
  mret
