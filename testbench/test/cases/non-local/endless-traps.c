// A handler that traps again never returns. The run must end, and within bounded memory.
// build: $PICOLIBC $ROOMY -O2 -g
// expect di ltc: status 3 and unviolated and says bad-trap
// expect none --max-cycles 200000: status 5 and unchecked
__asm__(".text\n.balign 4\n.type handler, @function\nhandler: nop\n ecall\n mret\n.size handler, . - handler");
void handler(void);
int main(void) { __asm__ volatile("csrw mtvec, %0\n ecall" : : "r"(handler)); }
