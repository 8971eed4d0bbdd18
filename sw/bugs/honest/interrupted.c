/* A timer interrupts the allocator, and the handler uses a block of its own.
 * needs: virt
 */
#include "../timer.h"
#include "honest.h"

static int* volatile ticks;

HANDLER static void on_timer(void) {
  ++*ticks;
  INTERRUPT_AFTER(3 + *ticks % 4);
}

static void churn(void) {
  for (int i = 0; i < 40; ++i) {
    char** names = malloc(sizeof *names);
    names[0] = filled(1 + i, i);
    names = realloc(names, 100 + i);
    check_filled(names[0], 1 + i, i);
    free(names[0]);
    free(names);
  }
}

int main(void) {
  ticks = calloc(1, sizeof *ticks);
  start_timer(on_timer);
  RUN(churn);
  stop_timer();
  CHECK(*ticks > 50);
}
