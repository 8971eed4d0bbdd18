/* An optional callback is called without a test. */
#include "../bug.h"

struct options {
  void (*on_start)(void);
  void (*on_progress)(void);
};

static void run(void) {
  struct options options = {.on_start = greet};
  KEEP(&options);
  options.on_start();
  if (BUG || options.on_progress != NULL) {
    options.on_progress();  // STOPPED
  }
  puts("finished");
}
