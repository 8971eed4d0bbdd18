// A caller's register leaks through either operand, into a byte that it did not start in.
// build: $BARE -march=rv64gc_zba_zbb_zbs -Isw/attacks '-DLEAK=slli t0, s1, 56; rev8 t0, t0'
// expect none: violated
// expect di ltc provenance: status 3 and unviolated
// build: $BARE -march=rv64gc_zba_zbb_zbs -Isw/attacks '-DLEAK=.insn r OP, 5, 7, t0, sp, s1; snez t0, t0'
// expect none: violated
// expect di ltc provenance: status 3 and unviolated
// build: $BARE -march=rv64gc_zba_zbb_zbs -Isw/attacks '-DLEAK=li t0, 9; minu t0, t0, s1'
// expect none: violated
// expect di ltc provenance: status 3 and unviolated
#include "attack.inc"
function main
 enter 16
 li s1, 5
 invoke f
 leave 16
function f
 LEAK
 andi t0, t0, 0xff
 output t0
 return
