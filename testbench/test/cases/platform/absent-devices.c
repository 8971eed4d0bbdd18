// What the board lacks or refuses is named, and never read as memory. So is an unhandled interrupt.
// build: $BARE -O2 -g -DACCESS='REGISTER(unsigned, 0x10001000)'
// expect none: status 4 and says virtio transports there, which pumpsim does not model
// build: $BARE -O2 -g -DACCESS='REGISTER(unsigned, 0x10000014)'
// expect none: status 4 and says UART .* has 8 registers
// build: $BARE -O2 -g -DACCESS='REGISTER(char, 0x2000000)'
// expect none: status 4 and says CLINT .* 4 or 8 aligned bytes
// build: $BARE -O2 -g -DACCESS='(enable_timer(), 0)'
// expect none: status 4 and says timer interrupt
#include "virt.h"

static inline void enable_timer(void) {
  SET(mie, TIMER);
  SET(mstatus, MIE);
}
int main(void) { return ACCESS; }
