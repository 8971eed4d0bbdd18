/* A callee that reads or overwrites something private in its caller's frame:
 *
 *   intruder find|read|write local|saved OFFSET
 *
 * `find` searches the stack for the target and prints its offset, for the other two to use. So the
 * one program works at any compiler setting, and their only illegal access is to the target. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __clang__
#define OPAQUE __attribute__((noinline))
#else
#define OPAQUE __attribute__((noipa))
#endif

enum { kSecret = 0x5ec2e7, kSaved = 0x5a7ed, kSearchWords = 64 };
enum action { kNothing, kFind, kRead, kWrite };

static volatile enum action action;
static volatile long wanted;
static volatile long offset;
static volatile long loot;

OPAQUE void intrude(void) {
  volatile long* frame = __builtin_frame_address(0);
  if (action == kRead) loot = frame[offset];
  if (action == kWrite) frame[offset] = 0;
  for (long i = 0; action == kFind && i < kSearchWords; i++) {
    if (frame[i] != wanted) continue;
    offset = i;
    break;
  }
}

OPAQUE void fill(char* buffer) { strcpy(buffer, "public"); }

/* Saves s1, in which main keeps kSaved. */
OPAQUE __attribute__((used)) long victim(void) {
  volatile long secret = kSecret;
#ifdef WITH_PUBLIC_NEIGHBOUR
  char buffer[16];
  fill(buffer);
#endif
  __asm__ volatile("li s1, 0" ::: "s1");
  intrude();
  return secret;
}

int main(int argc, char** argv) {
  const char* verb = argc > 2 ? argv[argc - 3] : "";
  action = !strcmp(verb, "find")    ? kFind
           : !strcmp(verb, "read")  ? kRead
           : !strcmp(verb, "write") ? kWrite
                                    : kNothing;
  if (action != kNothing) {
    wanted = strcmp(argv[argc - 2], "local") == 0 ? kSecret : kSaved;
    offset = atol(argv[argc - 1]);
  }
  /* Only assembly can keep a value in one particular register across a call. */
  long secret, kept;
  __asm__ volatile("li s1, %2\n call victim\n mv %0, a0\n mv %1, s1"
                   : "=r"(secret), "=r"(kept)
                   : "i"(kSaved)
                   : "s1", "ra", "a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "t0", "t1", "t2",
                     "t3", "t4", "t5", "t6", "memory");
  printf("%ld %lx %lx %lx\n", offset, loot, secret, kept);
  return 0;
}
