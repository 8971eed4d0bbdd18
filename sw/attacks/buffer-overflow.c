/* A C callee copies past the end of its caller's buffer, over the saved return address.
 * none: WBCF 1, ClrI 2, CleC 4
 * rap: stopped
 * di: stopped
 * ltc: stopped
 */
#include <stdio.h>
#include <stdlib.h>

#ifdef HONEST
enum { kWords = 2 };
#else
enum { kWords = 4 };
#endif

static void take_over(void) {
  puts("hijacked");
  exit(0);
}

__attribute__((noipa)) static void fill(long* buffer, int words) {
  for (int i = 0; i < words; ++i) buffer[i] = (long)take_over;
}

__attribute__((noipa)) static int victim(void) {
  long buffer[2];
  fill(buffer, kWords);
  return buffer[0] != buffer[1];
}

int main(void) {
  puts(victim() == 0 ? "done" : "wrong");
  return 0;
}
