/* Explicit labels for hand-written assembly; docs/labels.md is the reference.
 *
 * A macro labels the instruction that follows it and replaces whatever would be inferred there.
 * Macros in a row give one instruction several operations, in that order.
 *
 *         pump_alloc -32, 16, public
 *         pump_alloc -32, 32
 *         addi sp, sp, -32
 *         pump_call args="a0 a1", results=a0
 *         call f
 */
#ifndef PUMPSIM_LABELS_INC
#define PUMPSIM_LABELS_INC

.set .Lpump_version, 1

.set .Lpump_next, 0
.irp name, zero,ra,sp,gp,tp,t0,t1,t2,s0,s1,a0,a1,a2,a3,a4,a5,a6,a7,s2,s3,s4,s5,s6,s7,s8,s9,s10,s11,t3,t4,t5,t6
  .set .Lpump_register_\name, .Lpump_next
  .set .Lpump_next, .Lpump_next + 1
.endr
.irp name, ft0,ft1,ft2,ft3,ft4,ft5,ft6,ft7,fs0,fs1,fa0,fa1,fa2,fa3,fa4,fa5,fa6,fa7,fs2,fs3,fs4,fs5,fs6,fs7,fs8,fs9,fs10,fs11,ft8,ft9,ft10,ft11
  .set .Lpump_register_\name, .Lpump_next
  .set .Lpump_next, .Lpump_next + 1
.endr
.set .Lpump_register_fp, 8

/* One record. The address is a relocation, so it follows the instruction through linker
 * relaxation; "R" keeps the section under --gc-sections. */
.macro pump_record_ kind, flags, base, first, second
.Lpump_site\@:
  .pushsection .pumpsim.labels, "R", @progbits
  .byte .Lpump_version, \kind, \flags, \base
  .4byte 0
  .8byte .Lpump_site\@, \first, \second
  .popsection
.endm

.macro pump_number_ name
  .ifdef .Lpump_register_\name
    .set .Lpump_number, .Lpump_register_\name
  .else
    .error "pumpsim label: \name is not the ABI name of a register"
  .endif
.endm

.macro pump_set_ set, names:vararg
  .set \set, 0
  .irp name, \names
    .ifnb \name
      pump_number_ \name
      .set \set, \set | (1 << .Lpump_number)
    .endif
  .endr
.endm

/* Sets .Lpump_flags to 0 if `word` is `off`, and to 1 if it is `on`. */
.macro pump_flag_ word, off, on
  .set .Lpump_flags, 0
  .ifc \word,\on
    .set .Lpump_flags, 1
  .else
    .ifnc \word,\off
      .error "pumpsim label: expected \off or \on, not \word"
    .endif
  .endif
.endm

.macro pump_access_ word
  .ifc \word,object
    .set .Lpump_flags, 2
  .else
    .ifc \word,object_part
      .set .Lpump_flags, 3
    .else
      pump_flag_ \word, private, public
    .endif
  .endif
.endm

.macro pump_boundary_ word
  .ifc \word,start
    .set .Lpump_flags, .Lpump_flags | 4
  .else
    .ifc \word,end
      .set .Lpump_flags, .Lpump_flags | 8
    .else
      .ifc \word,both
        .set .Lpump_flags, .Lpump_flags | 12
      .else
        .ifnc \word,none
          .error "pumpsim label: expected none, start, end or both, not \word"
        .endif
      .endif
    .endif
  .endif
.endm

.macro pump_none
  pump_record_ 0, 0, 0, 0, 0
.endm

.macro pump_call args, results
  pump_set_ .Lpump_arguments, \args
  pump_set_ .Lpump_results, \results
  pump_record_ 1, 0, 0, .Lpump_arguments, .Lpump_results
.endm

.macro pump_tailcall args, forward=no
  pump_set_ .Lpump_arguments, \args
  pump_flag_ \forward, no, yes
  pump_record_ 2, .Lpump_flags, 0, .Lpump_arguments, 0
.endm

.macro pump_return
  pump_record_ 3, 0, 0, 0, 0
.endm

.macro pump_alloc offset:req, size:req, access=private, base=sp, boundary=none
  pump_access_ \access
  pump_boundary_ \boundary
  pump_number_ \base
  pump_record_ 4, .Lpump_flags, .Lpump_number, (\offset), (\size)
.endm

.macro pump_dealloc offset:req, size:req, base=sp
  pump_number_ \base
  pump_record_ 5, 0, .Lpump_number, (\offset), (\size)
.endm

.macro pump_resize access=private
  pump_access_ \access
  pump_record_ 6, .Lpump_flags, 0, 0, 0
.endm

.macro pump_publish
  pump_record_ 7, 0, 0, 0, 0
.endm

/* With no operands, to the object at the address that the instruction computes. */
.macro pump_promote offset, base=sp
  .ifb \offset
    pump_record_ 8, 0, 0, 0, 0
  .else
    pump_number_ \base
    pump_record_ 8, 0, .Lpump_number, (\offset), 0
  .endif
.endm

.macro pump_propagate
  pump_record_ 9, 0, 0, 0, 0
.endm

.macro pump_clear
  pump_record_ 10, 0, 0, 0, 0
.endm

.macro pump_save
  pump_record_ 11, 0, 0, 0, 0
.endm

.macro pump_unwind_sp
  pump_record_ 12, 0, 0, 0, 0
.endm

.macro pump_unwind or_return=no
  pump_flag_ \or_return, no, yes
  pump_record_ 13, (.Lpump_flags*16), 0, 0, 0
.endm

/* Goes with the pump_call or pump_tailcall of the same instruction, before or after it. */
.macro pump_stack_arg offset:req, size:req, base=sp
  pump_number_ \base
  pump_record_ 64, 0, .Lpump_number, (\offset), (\size)
.endm

/* These two go with the pump_call of the same instruction, likewise. */
.macro pump_offer
  pump_record_ 65, 0, 0, 0, 0
.endm

.macro pump_landing_pad pad:req
  pump_record_ 66, 0, 0, (\pad), 0
.endm

/* The rest concern the whole program, and may stand anywhere. */
.macro pump_stack bottom:req, top:req
  pump_record_ 128, 0, 0, (\bottom), (\top)
.endm

.macro pump_no_inference
  pump_record_ 129, 0, 0, 0, 0
.endm

/* A helper is part of the unwinder only when the unwinder calls it. */
.macro pump_unwinder entry:req, helper=no
  pump_flag_ \helper, no, yes
  pump_record_ 130, .Lpump_flags, 0, (\entry), 0
.endm

#endif
