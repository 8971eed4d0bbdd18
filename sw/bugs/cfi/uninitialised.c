/* A callback is never set, and holds what an earlier user of the record left there. */
#include "../bug.h"

union record {
  long total;
  void (*finish)(void);
};

static void run(void) {
  static union record pool;
  pool.total = 123456;
  KEEP(&pool);
  if (!BUG) pool.finish = greet;
  KEEP(&pool);
  pool.finish();  // STOPPED
  puts("finished");
}
