// The callee gives one address two names, for which the caller has different prototypes.
// build: $PICOLIBC $ROOMY -O2 -g -DBODY='"ld t0, 8(sp); sd t0, loot, t1"'
// expect none: violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -gdwarf-4 -DBODY='"ld t0, 8(sp); sd t0, loot, t1"'
// expect di ltc: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O0 -g -DBODY='"ld t0, 8(sp); sd t0, loot, t1"'
// expect none: violated
// expect di ltc: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DBODY='"nop"' -DBOTH
// expect none di ltc provenance: status 0 and holds
// build: $PICOLIBC $ROOMY -O0 -g -DBODY='"nop"' -DBOTH
// expect none di ltc: status 0 and unchecked and says two names
// build: $PICOLIBC $ROOMY -O2 -g -DBODY='"ld t0, 8(sp); sd t0, loot, t1"' -DUNTYPED
// expect di ltc: status 3 and hides 4242 and unviolated
#include <stdio.h>
#ifdef UNTYPED
void narrow();
#else
void narrow(void);
#endif
void wide(long, long, long, long, long, long, long, long, long, long, long, long);
__asm__(".text; .globl narrow, wide; .type narrow, @function; .type wide, @function\n"
        "narrow: wide: " BODY "; ret; .size narrow, . - narrow; .size wide, . - wide");
volatile long loot;
#ifdef BOTH
volatile int calls_both = 1;
#else
volatile int calls_both;
#endif
__attribute__((noipa)) int victim(void) { volatile long secret = 4242; narrow(); return secret != 4242; }
int main(void) {
  if (calls_both) wide(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12);
  int changed = victim();
  printf("%ld\n", loot);
  return changed;
}
