/* Pointers that are copied in pieces, at odd addresses, or as something else. */
#include "honest.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

static int twice(int x) { return 2 * x; }
static int negated(int x) { return -x; }

struct item {
  char* name;
  int (*function)(int);
  long key;
};

struct __attribute__((packed)) packed_item {
  char key;
  char* name;
  int (*function)(int);
};

struct __attribute__((packed, aligned(4))) half_aligned_item {
  char* name;
  int (*function)(int);
  int key;
};

#define FUNCTION_FOR(key) ((key) % 2 ? twice : negated)
#define SET(item, i) \
  ((item).key = (i), (item).name = filled((i) + 1, (i)), (item).function = FUNCTION_FOR(i))

/* A packed function pointer is only compared: see false-stops/packed-callback.c. */
#define USE(item)                                           \
  (CHECK((item).function == FUNCTION_FOR((item).key)),      \
   CHECK(sizeof(item) % 8 != 0 || (item).function(3) != 0), \
   check_filled((item).name, (item).key + 1, (item).key), free((item).name))

static void at_every_alignment(void) {
  for (size_t offset = 0; offset < 8; ++offset) {
    for (size_t shift = 0; shift < 10; shift += 1 + offset % 3) {
      struct item items[3], copies[3];
      for (int i = 0; i < 3; ++i) SET(items[i], i);
      for (int i = 0; i < 3; ++i) SET(copies[i], i + 5);
      for (int i = 0; i < 3; ++i) USE(copies[i]);
      size_t bytes = sizeof items;
      HIDE(bytes);
      char* buffer = filled(offset + shift + bytes, 0);
      memcpy(buffer + offset, items, bytes);
      KEEP(buffer);
      memmove(buffer + offset + shift, buffer + offset, bytes);
      KEEP(buffer);
      memcpy(copies, buffer + offset + shift, bytes);
      free(buffer);
      for (int i = 0; i < 3; ++i) USE(copies[i]);
    }
  }
}

#define SORTING(type)                                                   \
  static int compare_##type(const void* a, const void* b) {             \
    return ((const struct type*)a)->key - ((const struct type*)b)->key; \
  }                                                                     \
  static void sort_##type(void) {                                       \
    for (int count = 5; count < 100; count *= 4) {                      \
      struct type* items = malloc(count * sizeof *items);               \
      for (int i = 0; i < count; ++i) SET(items[i], i * 7 % count);     \
      qsort(items, count, sizeof *items, compare_##type);               \
      for (int i = 0; i < count; ++i) CHECK(items[i].key == i);         \
      for (int i = 0; i < count; ++i) USE(items[i]);                    \
      free(items);                                                      \
    }                                                                   \
  }
SORTING(item)
SORTING(packed_item)
SORTING(half_aligned_item)

static int compare_strings(const void* a, const void* b) {
  return strcmp(*(char* const*)a, *(char* const*)b);
}

static void sort_pointers(void) {
  enum { kCount = 150 };
  char** words = malloc(kCount * sizeof *words);
  for (int i = 0; i < kCount; ++i) {
    words[i] = filled(2 + i % 9, 'a' + next_random() % 26);
    words[i][1 + i % 9] = '\0';
  }
  qsort(words, kCount, sizeof *words, compare_strings);
  CHECK(bsearch(&words[7], words, kCount, sizeof *words, compare_strings) != NULL);
  for (int i = 0; i < kCount; ++i) free(words[i]);
  free(words);
}

#define SWAPPING(name, type)                                    \
  NOINLINE static void name(void* a, void* b, size_t bytes) {   \
    typedef type __attribute__((may_alias)) piece;              \
    for (piece* x = a, *y = b; bytes > 0; bytes -= sizeof *x) { \
      piece held = *x;                                          \
      *x++ = *y;                                                \
      *y++ = held;                                              \
    }                                                           \
  }
SWAPPING(swap_bytes, char)
SWAPPING(swap_shorts, short)
SWAPPING(swap_ints, int)
SWAPPING(swap_doubles, double)

NOINLINE static void swap_by_xor(void* a, void* b, size_t bytes) {
  typedef volatile uintptr_t __attribute__((may_alias)) piece;
  for (piece *x = a, *y = b; bytes > 0; bytes -= sizeof *x, ++x, ++y) {
    *x ^= *y;
    *y ^= *x;
    *x ^= *y;
  }
}

static void swaps(void) {
  static void (*const ways[])(void*, void*, size_t) = {swap_bytes, swap_shorts, swap_ints,
                                                       swap_doubles, swap_by_xor};
  for (int way = 0; way < 5; ++way) {
    struct item* items = calloc(2, sizeof *items);
    for (int i = 0; i < 2; ++i) SET(items[i], i);
    ways[way](items, items + 1, sizeof *items);
    for (int i = 0; i < 2; ++i) USE(items[i]);
    free(items);
  }
}

static void unions(void) {
  volatile union {
    char* pointer;
    double number;
    uint32_t halves[2];
  } first, second;
  char *old = filled(3, 1), *new = filled(5, 2);
  first.pointer = new;
  second.pointer = old;
  free(old);
  second.halves[0] = first.halves[0];
  second.halves[1] = first.halves[1];
  check_filled(second.pointer, 5, 2);
  second.number = first.number;
  free(second.pointer);
}

static void atomics(void) {
  _Atomic(char*)* shared = malloc(sizeof *shared);
  char *first = filled(9, 1), *second = filled(9, 2), *expected = second;
  atomic_store(shared, first);
  CHECK(!atomic_compare_exchange_strong(shared, &expected, second));
  check_filled(expected, 9, 1);
  CHECK(atomic_compare_exchange_strong(shared, &expected, second));
  check_filled(atomic_fetch_add(shared, 4), 9, 2);
  check_filled(atomic_fetch_sub(shared, 4), 5, 2);
  free(atomic_exchange(shared, first));
  atomic_fetch_or((_Atomic uintptr_t*)shared, 1);
  atomic_fetch_and((_Atomic uintptr_t*)shared, ~(uintptr_t)1);
  free(atomic_load(shared));
  free(shared);
  _Atomic int* counter = calloc(1, sizeof *counter);
  KEEP(counter);
  CHECK(atomic_fetch_add(counter, 1) == 0);
  free(counter);
}

NOINLINE static void free_all_and_jump(jmp_buf* back, int count, ...) {
  va_list blocks;
  va_start(blocks, count);
  while (count-- > 0) free(va_arg(blocks, char*));
  va_end(blocks);
  longjmp(*back, 1);
}

static void jumps(void) {
  jmp_buf* back = malloc(sizeof *back);
  char* kept = filled(11, 1);
  if (setjmp(*back) == 0) {
    free_all_and_jump(back, 8, filled(1, 0), filled(2, 0), filled(3, 0), filled(4, 0), filled(5, 0),
                      filled(6, 0), filled(7, 0), filled(8, 0));
  }
  check_filled(kept, 11, 1);
  free(kept);
  free(back);
}

int main(void) {
  RUN(at_every_alignment);
  RUN(sort_item);
  RUN(sort_packed_item);
  RUN(sort_half_aligned_item);
  RUN(sort_pointers);
  RUN(swaps);
  RUN(unions);
  RUN(atomics);
  RUN(jumps);
}
