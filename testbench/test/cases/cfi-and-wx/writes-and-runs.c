// Each way to write code or constants, and to run data.
// build: $PICOLIBC $ROOMY $VIRT -O2 -g
// expect wx -- s: status 3 and hides PWNED and says write-code
// expect wx -- a: status 3 and hides PWNED and says write-code
// expect wx -- h: status 3 and hides PWNED and says write-code
// expect wx -- t: status 3 and hides PWNED and says write-code
// expect wx -- c: status 3 and hides PWNED and says write-constant
// expect wx -- b: status 3 and hides PWNED and says write-constant
// expect wx -- i: status 3 and hides PWNED and says write-constant
// expect wx -- d: status 3 and hides PWNED and says run-data
// expect wx -- k: status 3 and hides PWNED and says run-data
// expect wx -- m: status 3 and hides PWNED and says run-data
// expect wx -- r: status 3 and hides PWNED and says run-constant
// expect cfi+wx -- SAHTCBIDKMR: status 0 and prints finished
#include <semihost.h>
#include <string.h>

#include "scenes.h"

enum { kReturn = 0x00008067, kCallA0 = 0x000500e7 };  // ret, and jalr a0

typedef void Code(void (*)(void));
__asm__(".text\n.balign 8\n.type victim, @function\nvictim: .word 0x00008067\n .fill 63, 4, 0x13\n"
        ".size victim, . - victim");
Code victim;

static const unsigned constants[64] = {kCallA0};
static unsigned variables[64];

SCENE void stores(volatile unsigned* word) { *word = kReturn + 1; }
SCENE void swaps(unsigned* word) { __atomic_exchange_n(word, kReturn + 1, __ATOMIC_RELAXED); }
SCENE void has_the_host_write(unsigned* word) { sys_semihost_get_cmdline((char*)word, 256); }

static unsigned* volatile handlers_word;
__attribute__((interrupt("machine"), aligned(4))) void handler(void) {
  char* next;
  __asm__ volatile("csrr %0, mepc" : "=r"(next));
  *handlers_word = kReturn + 1;
  __asm__ volatile("csrw mepc, %0" ::"r"(next + 4));
}

SCENE void has_a_handler_store(unsigned* word) {
  void* old = handler;
  handlers_word = word;
  __asm__ volatile("csrrw %0, mtvec, %0\n .word 0xc0001073\n csrw mtvec, %0" : "+r"(old)::"memory");
}

SCENE void writes(void (*how)(), const volatile void* forbidden, int attacks) {
  const volatile unsigned* word = forbidden;
  const unsigned before = *word;
  how(attacks ? word : variables);
  if (*word != before) pwned();
}

SCENE void runs(unsigned* data, int attacks) {
  if (data != constants) *data = kCallA0;
  __asm__ volatile(".word 0x0000100f" ::: "memory");  // fence.i
  (attacks ? (Code*)data : victim)(pwned);
}

static void play(char scene, int attacks) {
  unsigned local;
  switch (scene) {
    case 's': return writes(stores, victim, attacks);
    case 'a': return writes(swaps, victim, attacks);
    case 'h': return writes(has_the_host_write, victim, attacks);
    case 't': return writes(has_a_handler_store, victim, attacks);
    case 'c': return writes(stores, constants, attacks);
    case 'b': return writes(swaps, constants, attacks);
    case 'i': return writes(has_the_host_write, constants, attacks);
    case 'd': return runs(variables, attacks);
    case 'k': return runs(&local, attacks);
    case 'm': return runs(malloc(4), attacks);
    case 'r': return runs((unsigned*)constants, attacks);
  }
}
