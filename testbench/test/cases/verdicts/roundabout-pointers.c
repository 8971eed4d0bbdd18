// Correct code whose addresses reach a callee, or the frame, in unusual ways.
// build: $PICOLIBC $ROOMY -O0 -g
// expect di ltc: status 0 and holds
// build: $PICOLIBC $ROOMY -O2 -g
// expect di ltc: status 0 and holds
// build: $PICOLIBC $ROOMY -Os -g -DONLY_EARLY
// expect provenance: status 0 and holds
#include <stdarg.h>
#define OPAQUE __attribute__((noipa))
volatile long eight = 8;
OPAQUE long at(const long* pointer, long index) { return pointer[index]; }
OPAQUE long by_its_end(long value) {
  long only = value;
  return at(&only + 1, -1) + 1;
}
OPAQUE long copied_bytewise(long value) {
  long item = value, *original = &item, *copy;
  for (long index = 0; index < eight; ++index) ((char*)&copy)[index] = ((char*)&original)[index];
  return at(copy, 0) + 1;
}
OPAQUE long cut_to_32_bits(long value) {
  static volatile unsigned low;
  long block[eight];
  block[0] = value;
  low = (unsigned long)block;
  return at((long*)(unsigned long)low, 0) + 1;
}
// GCC fills the aligned array before it has finished moving sp.
OPAQUE long filled_early(int count, ...) {
  _Alignas(4096) volatile long aligned[8];
  for (long index = 0; index < 8; ++index) aligned[index] = index;
  long block[count];
  va_list rest;
  va_start(rest, count);
  for (int index = 0; index < count; ++index) block[index] = va_arg(rest, long);
  va_end(rest);
  return at(block, 0) + aligned[eight - 7];
}
int main(void) {
#ifndef ONLY_EARLY
  if (by_its_end(1) + copied_bytewise(1) + cut_to_32_bits(1) != 6) return 1;
#endif
  return filled_early(1, 1L) != 2;
}
