/* A freed timer's memory is reused for text, and then the timer fires.
 * also stopped by: heap
 */
#include "../bug.h"

struct timer {
  long deadline, period;
  void (*fire)(void);
};

static void run(void) {
  struct timer* timer = malloc(sizeof *timer);
  timer->fire = greet;
  KEEP(timer);
  if (BUG) free(timer);
  char* text = malloc(sizeof *timer);
  strcpy(text, "twenty-three characters");
  KEEP(text);
  timer->fire();  // STOPPED
  free(text);
}
