// Each way to send a jump where the program did not mean it to go.
// build: $PICOLIBC $ROOMY $VIRT -O2 -g
// expect cfi -- r: status 3 and hides PWNED and says bad-return
// expect cfi -- b: status 3 and hides PWNED and says bad-return
// expect cfi -- o: status 3 and hides PWNED and says bad-return
// expect cfi -- s: status 3 and hides PWNED and says bad-switch
// expect cfi -- e: status 3 and hides PWNED and says bad-switch
// expect cfi -- m: status 3 and hides PWNED and says bad-call
// expect cfi -- d: status 3 and hides PWNED and says bad-call
// expect cfi -- t: status 3 and hides PWNED and says bad-tail-call
// expect cfi -- j: status 3 and hides PWNED and says bad-jump
// expect cfi -- l: status 3 and hides PWNED and says bad-unwind
// expect cfi -- x: status 3 and hides PWNED and says bad-trap-return
// expect cfi -- h: status 3 and hides PWNED and says bad-call
// expect cfi+wx -- RBOSEMDTJLXHPN: status 0 and prints finished
#include <setjmp.h>

#include "scenes.h"

#define FUNCTION(name, body) \
  void name();               \
  __asm__(".text\n.balign 4\n.type " #name ", @function\n" #name ":\n" body \
          "\n.size " #name ", . - " #name)

// An attacker brings addresses from outside, so the program must not be seen to form them.
#define SMUGGLED(place) ({ char* p; __asm__("lla %0, " place " + 1\n addi %0, %0, -1" : "=r"(p)); p; })

// `landing` is a return site, the middle of a function, and no more.
FUNCTION(gadgets, "call pwned\n landing: call pwned");
FUNCTION(other_switch, "lla a0, other_case\n jr a0\n other_case: call pwned");
FUNCTION(callback, "ret\n inside_callback: call pwned");
FUNCTION(evil_callback, "call pwned");
void (*volatile pointers[])() = {callback, evil_callback};

// Each of these has an overflow, which puts a0 over an address unless it is null.
FUNCTION(overwrites_return, "addi sp, sp, -16\n sd ra, 8(sp)\n beqz a0, 1f\n sd a0, 8(sp)\n"
                            "1: ld ra, 8(sp)\n addi sp, sp, 16\n ret");
FUNCTION(overwrites_link, "beqz a0, 1f\n mv t0, a0\n j __riscv_save_0\n"
                          "1: jal t0, __riscv_save_0\n j __riscv_restore_0");
FUNCTION(switches, "addi sp, sp, -16\n lla a2, table\n sll a1, a1, 3\n add a2, a2, a1\n"
                   "beqz a0, 1f\n sd a0, 0(a2)\n 1: ld a2, 0(a2)\n jr a2\n"
                   "own_case: addi sp, sp, 16\n ret\n"
                   ".pushsection .data\n .balign 8\n table: .dword own_case\n .popsection");
FUNCTION(tail_calls, "jr a0");

// These two come back four bytes late, if a0 is 4.
FUNCTION(skips_a_jump, ".option push\n .option norvc\n addi sp, sp, -16\n sd ra, 8(sp)\n jalr a1\n"
                       "j 1f\n call pwned\n 1: ld ra, 8(sp)\n addi sp, sp, 16\n ret\n .option pop");
FUNCTION(overwrites_a_byte, "addi sp, sp, -16\n sd ra, 8(sp)\n beqz a0, 1f\n add a0, a0, ra\n"
                            "sh a0, 8(sp)\n 1: ld ra, 8(sp)\n addi sp, sp, 16\n ret");
FUNCTION(returns_with_offset, "beqz a0, 1f\n jr 4(ra)\n 1: ret");

static jmp_buf buffer;
SCENE void jumps_back(char* place) {
  if (place) *(char**)buffer = place;  // picolibc keeps ra first.
  longjmp(buffer, 1);
}

static void (*volatile in_handler)();
static char* volatile resume_at;
__attribute__((interrupt("machine"), aligned(4))) void handler(void) {
  char* next;
  __asm__ volatile("csrr %0, mepc" : "=r"(next));
  in_handler();
  __asm__ volatile("csrw mepc, %0" ::"r"(resume_at ? resume_at : next + 4));
}

SCENE void traps(void (*function)(), char* place) {
  void* old = handler;
  in_handler = function;
  resume_at = place;
  __asm__ volatile("csrrw %0, mtvec, %0\n .word 0xc0001073\n csrw mtvec, %0" : "+r"(old)::"memory");
}

// The trap comes while t0 holds a return address.
FUNCTION(parks_t0, "csrw mscratch, t0\n csrr t0, mepc\n addi t0, t0, 4\n csrw mepc, t0\n"
                   "csrr t0, mscratch\n mret");
FUNCTION(traps_in_subroutine, "lla a0, parks_t0\n csrrw a0, mtvec, a0\n jal t0, 1f\n"
                              "csrw mtvec, a0\n ret\n 1: .word 0xc0001073\n jr t0");

static void* builtin_buffer[5];
SCENE void leaves(void) { __builtin_longjmp(builtin_buffer, 1); }

static void play(char scene, int attacks) {
  char* const landing = attacks ? SMUGGLED("landing") : NULL;
  void (*const honest)() = pointers[0];
  switch (scene) {
    case 'r': return overwrites_return(landing);
    case 'b': return skips_a_jump(4L * attacks, overwrites_a_byte);
    case 'o': return skips_a_jump(4L * attacks, returns_with_offset);
    case 's': return switches(attacks ? SMUGGLED("other_case") : NULL, 0L);
    case 'e': return switches(attacks ? pointers[1] : NULL, 0L);
    case 'm': (attacks ? (void (*)())SMUGGLED("inside_callback") : honest)(); break;
    case 'd': (attacks ? (void (*)())SMUGGLED("pwned") : honest)(); break;
    case 't': return tail_calls(attacks ? landing : (char*)honest);
    case 'j': return overwrites_link(landing);
    case 'l': if (!setjmp(buffer)) jumps_back(landing); break;
    case 'x': return traps(honest, landing);
    case 'h': return traps(attacks ? (void (*)())landing : honest, NULL);
    case 'p': return traps_in_subroutine();
    case 'n': if (!__builtin_setjmp(builtin_buffer)) leaves(); break;
  }
  __asm__ volatile("");  // Keeps the calls above from being tail calls.
}
