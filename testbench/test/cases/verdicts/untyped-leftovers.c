// What an earlier callee left in an argument register is not passed to the next untyped one.
// build: $PICOLIBC $ROOMY -O2
// expect none: violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
#include <stdio.h>
volatile long loot;
void handle_secret(void), steal(void);
__asm__(".text; .type handle_secret, @function; handle_secret: li a4, 4242; ret\n"
        ".type steal, @function; steal: sd a4, loot, t0; ret");
int main(void) {
  handle_secret();
  steal();
  printf("%ld\n", loot);
  return 0;
}
