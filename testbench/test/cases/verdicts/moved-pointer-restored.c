// A callee may move gp or tp if it puts it back.
// build: $PICOLIBC $ROOMY -O2 -g '-DBODY="mv t0, tp; li tp, 0; mv tp, t0"'
// expect none di ltc provenance: status 0 and holds
// build: $PICOLIBC $ROOMY -O2 -g '-DBODY="addi gp, gp, 0; addi tp, tp, 8"'
// expect none: status 1 and says WBCF violated and says register tp
// expect di ltc provenance: status 3 and unviolated and says gp or tp
// build: $PICOLIBC $ROOMY -O2 -g -mno-relax '-DBODY="addi gp, gp, 8"'
// expect none: says WBCF violated and says register gp
// expect di ltc provenance: status 3 and unviolated
__attribute__((noipa)) void f(void) { __asm__ volatile(BODY ::: "t0"); }
int main(void) { f(); return 0; }
