// An address that its caller has used too is still an argument, by whatever way it gets to its use.
// build: $PICOLIBC $ROOMY -O2
// expect none di ltc provenance: status 0 and holds and prints ok
// build: $PICOLIBC $ROOMY -Os -g
// expect none di ltc provenance: status 0 and holds and prints ok
// build: $CLANG -O2 -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc provenance: status 0 and holds and prints ok
// build: $CLANG -O2 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc provenance: status 0 and holds and prints ok
#include <stdarg.h>
int puts(const char*);
#define OPAQUE __attribute__((noinline, weak))
volatile long which = 1;
long* kept;
OPAQUE long* same(long a, long b, long c, long* item) { return item + a + b + c; }
OPAQUE long* second(long unused, long* item) { return item; }
OPAQUE void keep(long unused, long* item) { kept = item; }
OPAQUE long fetch(void) { return *kept; }
OPAQUE long first(long* item) { return *item; }
OPAQUE long listed(int count, ...) {
  va_list rest;
  va_start(rest, count);
  long* item = va_arg(rest, long*);
  va_end(rest);
  return *item;
}
OPAQUE long last(long a, long b, long c, long* end) { return end[-1] + a + b + c; }
long* (*volatile to_same)(long, long, long, long*) = same;
long* (*volatile to_second)(long, long*) = second;
void (*volatile to_keep)(long, long*) = keep;
long (*volatile to_last)(long, long, long, long*) = last;

#define CALLER(name, length, result) \
  OPAQUE long name(void) {           \
    long items[length];              \
    long* item = &items[which];      \
    *(volatile long*)item = 7;       \
    return result;                   \
  }
CALLER(by_sum, 4, first(to_same(0, 0, 0, item)))
CALLER(by_result, 4, first(to_second(0, item)))
CALLER(by_global, 4, (to_keep(0, item), fetch()))
CALLER(by_list, 4, listed(1, item))
CALLER(by_end, 2, to_last(0, 0, 0, item + 1))
CALLER(in_large_frame, 900, first(to_same(0, 0, 0, item)))
CALLER(in_block, which + 3, listed(1, item))

int main(void) {
  const long sum =
      by_sum() + by_result() + by_global() + by_list() + by_end() + in_large_frame() + in_block();
  return puts(sum == 7 * 7 ? "ok" : "wrong") < 0;
}
