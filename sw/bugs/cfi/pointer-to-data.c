/* A callback and its context are passed in the wrong order. */
#include "../bug.h"

NOINLINE static void notify(void* callback, void* context) {
  ((void (*)(void*))callback)(context);  // STOPPED
  puts("notified");
}

static void print(void* text) { puts(text); }

static void run(void) {
  static _Alignas(8) char message[] = "ready";
  void* callback = BUG ? (void*)message : (void*)print;
  void* context = BUG ? (void*)print : (void*)message;
  notify(callback, context);
}
