/* A callback in a packed struct shares a granule with input.
 * input: 1
 * stopped by: taint
 * unprotected: hello
 */
#include "../bug.h"

static _Alignas(8) struct __attribute__((packed)) {
  char key;
  void (*callback)(void);
} binding = {'1', greet};

static void run(void) {
  if (BUG) read_input(&binding.key, 1);
  KEEP(&binding);
  binding.callback();  // STOPPED
  puts("finished");
}
