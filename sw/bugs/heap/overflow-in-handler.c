/* A timer's handler overruns a block while it interrupts malloc, whose rights it must not inherit.
 * needs: virt
 */
#include "../bug.h"
#include "../timer.h"

static volatile long* volatile samples;

HANDLER static void on_timer(void) {
  uintptr_t pc;
  __asm__ volatile(".insn i 0x73, 2, %0, x0, 0x341" : "=r"(pc)); /* csrr mepc */
  int is_in_malloc = pc - (uintptr_t)malloc - 1 < 100;
  samples[BUG && is_in_malloc ? 1 : 0] = 1;  // STOPPED
  INTERRUPT_AFTER(3);
}

static void run(void) {
  samples = malloc(sizeof *samples);  // ALLOCATED
  start_timer(on_timer);
  for (int i = 0; i < 100; ++i) {
    void* block = malloc(i);
    KEEP(block);
    free(block);
  }
  stop_timer();
}
