/* setjmp and longjmp, used heavily and in every way that C allows. */
#include <alloca.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include "../workload.h"

#define APART __attribute__((noinline))

enum { ROUNDS = 150 };

static jmp_buf global;
static uint32_t digest;

APART static void note(uint32_t value) { digest = mix(digest, value); }

APART static void note_text(const char* text) {
  while (*text != 0) note(*text++);
}

/* Each frame has a public buffer, and values in callee-saved registers. */
APART static long dive(jmp_buf target, int depth, long seed) {
  char text[4] = {(char)('a' + depth), (char)('a' + seed % 26), 0, 0};
  const long kept = seed * 3 + depth;
  note_text(text);
  if (depth == 0 && seed >= 0) longjmp(target, (int)(seed % 5));
  return depth == 0 ? 0 : dive(target, depth - 1, kept) * kept + seed;
}

APART static void from_a_depth(void) {
  if (setjmp(global) == 0) dive(global, random_below(6), random_below(100));
}

APART static void again_and_again(void) {
  jmp_buf local;
  volatile int landings = 0;
  setjmp(local);
  if (++landings < 4) dive(local, 1, landings);
  note(landings);
}

/* A stack of handlers in one buffer, which each level copies and puts back. */
APART static void nested(int depth) {
  jmp_buf outer;
  memcpy(outer, global, sizeof outer);
  if (setjmp(global) == 0) {
    if (depth == 0) dive(global, 1, 7);
    nested(depth - 1);
  }
  note(depth);
  memcpy(global, outer, sizeof outer);
  longjmp(global, 1);
}

APART static void through_copies(void) {
  if (setjmp(global) == 0) nested(random_below(3));
}

/* Afterwards the memory holds plain data. */
APART static void on_the_heap(void) {
  jmp_buf* const buffer = malloc(sizeof(jmp_buf));
  CHECK(buffer != NULL);
  if (setjmp(*buffer) == 0) dive(*buffer, 2, 1);
  char* const text = (char*)buffer;
  for (int i = 0; i < 20; ++i) text[i] = i == 19 ? 0 : 'A' + i;
  note_text(text);
  free(buffer);
}

APART static void variadic(int count, ...) {
  va_list numbers;
  va_start(numbers, count);
  while (count-- > 0) note(va_arg(numbers, int));
  va_end(numbers);
  longjmp(global, 1);
}

APART static void past_stack_arguments(void) {
  if (setjmp(global) == 0) variadic(10, 1, 2, 3, 4, 5, 6, 7, 8, 9, (int)random_below(9));
}

/* The jump frees the array, and leaves the block. */
APART static void past_an_array(int size) {
  char* const block = alloca(size);
  memset(block, 'b', size);
  block[size - 1] = 0;
  if (setjmp(global) == 0) {
    char array[size];
    strcpy(array, block);
    note_text(array);
    dive(global, 0, size);
  }
  note_text(block);
}

/* Only the second return of setjmp lets the address of `text` out. */
APART static void with_a_late_pointer(void) {
  char text[8];
  char* volatile pointer = NULL;
  if (setjmp(global) != 0) {
    note_text(pointer);
    return;
  }
  ((volatile char*)text)[0] = 'p';
  ((volatile char*)text)[1] = 0;
  pointer = text;
  dive(global, 0, 0);
}

static int comparisons_left;

static int compare(const void* left, const void* right) {
  if (--comparisons_left == 0) longjmp(global, 1);
  return *(const int*)left - *(const int*)right;
}

APART static void out_of_the_library(void) {
  int numbers[8];
  for (int i = 0; i < 8; ++i) numbers[i] = random_below(100);
  comparisons_left = 5;
  if (setjmp(global) == 0) qsort(numbers, 8, sizeof numbers[0], compare);
  CHECK(comparisons_left == 0);
}

int main(void) {
  /* These live in callee-saved registers across every jump. */
  long sum = 0;
  double scale = 1;
  for (int round = 0; round < ROUNDS; ++round) {
    switch (round % 8) {
      case 0: from_a_depth(); break;
      case 1: again_and_again(); break;
      case 2: through_copies(); break;
      case 3: on_the_heap(); break;
      case 4: past_stack_arguments(); break;
      case 5: past_an_array(2 + random_below(40)); break;
      case 6: with_a_late_pointer(); break;
      default: out_of_the_library();
    }
    sum += digest % 1000;
    scale += scale / 64;
  }
  printf("%d rounds: %08x %ld %ld\n", ROUNDS, (unsigned)digest, sum, (long)(scale * 1000));
  return 0;
}
