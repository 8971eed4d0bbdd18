/* Arithmetic on pointers, by the program and by the compiler. */
#include "honest.h"

#include <stddef.h>

/* Compilers reach one array from another by the distance between them. */
NOINLINE static void add(long* sum, const long* a, const long* b, long count) {
  for (long i = 0; i < count; ++i) sum[i] = a[i] + b[i];
}

NOINLINE static void widen(long* to, const short* from, const char* more, long count) {
  while (count-- > 0) to[count] = from[count] + more[count];
}

NOINLINE static void reverse(char* to, const char* from, const char* end) {
  while (end != from) *to++ = *--end;
}

NOINLINE static void by_distance(char* to, const char* from, const char* end) {
  for (ptrdiff_t distance = to - from; from != end; ++from) *(char*)(from + distance) = *from;
}

NOINLINE static char* same_place(char* to, const char* from, const char* place) {
  return to + (place - from);
}

NOINLINE static void multiply(int n, int (*c)[n], int (*a)[n], int (*b)[n]) {
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int k = 0; k < n; ++k) c[i][j] += a[i][k] * b[k][j];
}

static void several_arrays(void) {
  static long global[40];
  for (long count = 1; count < 40; count += 7) {
    long local[40] = {0}, bytes = count * sizeof(long);
    long *a = (long*)filled(bytes, 1), *b = (long*)filled(bytes, 2), *sum = (long*)filled(bytes, 0);
    add(sum, a, b, count);
    add(global, sum, local, count);
    add(local, global, a, count);
    check_filled(local, bytes, 4);
    widen(sum, (short*)a, (char*)b, count);
    reverse((char*)sum, (char*)a, (char*)(a + count));
    long* all[] = {a, global, b, local, sum, a};
    for (int i = 0; i < 5; ++i) {
      char *from = (char*)all[i], *to = (char*)all[i + 1];
      by_distance(to, from, from + bytes);
      check_filled(same_place(to, from, from + 3), bytes - 3, 1);
    }
    free(a);
    free(b);
    free(sum);
  }
  void *a = filled(100, 0), *b = filled(100, 0), *c = filled(100, 0);
  multiply(5, c, a, b);
  check_filled(c, 100, 0);
}

static void outside_and_back(void) {
  char* block = filled(10, 1);
  char *from_one = block - 1, *end = block + 10, *far = block + 100000;
  HIDE(from_one);
  HIDE(end);
  HIDE(far);
  CHECK(from_one[1] == 1 && from_one[10] == 1 && end[-1] == 1 && far[-100000] == 1);
  uintptr_t middle = ((uintptr_t)block + (uintptr_t)end) / 2;
  check_filled((char*)middle, 5, 1);
  check_filled(block + (end - block) / 2, 5, 1);
  free(from_one + 1);
}

/* The compiler cannot undo what is done to the integer. */
#define ROUND_TRIP(there, back)             \
  do {                                      \
    uintptr_t x = (uintptr_t)filled(13, 7); \
    x = (there);                            \
    HIDE(x);                                \
    x = (back);                             \
    check_filled((char*)x, 13, 7);          \
    free((char*)x);                         \
  } while (0)

static void disguises(void) {
  uintptr_t three = 3, top = (uintptr_t)0xfffc << 48, key = (uintptr_t)filled(1, 0);
  HIDE(three);
  HIDE(top);
  ROUND_TRIP(x | 1, x & ~(uintptr_t)1);
  ROUND_TRIP(x | three, x & ~three);
  ROUND_TRIP(x + 2, x - (x & 3));
  ROUND_TRIP(x | top, x & ~top);
  ROUND_TRIP(x + top, x << 16 >> 16);
  ROUND_TRIP(~x, ~x);
  ROUND_TRIP(-x, -x);
  ROUND_TRIP(x >> 3, x << 3);
  ROUND_TRIP(x * three, x / three);
  ROUND_TRIP(x ^ key, x ^ key);
  ROUND_TRIP(x + key, x - key);
  ROUND_TRIP(x - key, x + key);
  ROUND_TRIP(key - x, key - x);
  ROUND_TRIP((intptr_t)(x - key) / 8, key + x * 8);
  ROUND_TRIP(__builtin_bswap64(x), __builtin_bswap64(x));
  char text[24];
  void* parsed;
  sprintf(text, "%p", filled(13, 7));
  CHECK(sscanf(text, "%p", &parsed) == 1);
  check_filled(parsed, 13, 7);
  free(parsed);
}

static void aligned_by_hand(void) {
  for (uintptr_t alignment = 16; alignment <= 256; alignment *= 2) {
    char* block = filled(20 + alignment + sizeof(char*), 1);
    uintptr_t lowest = (uintptr_t)block + sizeof(char*);
    char* ways[] = {(char*)((lowest + alignment - 1) & -alignment),
                    (char*)((lowest + alignment - 1) / alignment * alignment),
                    (char*)(((lowest - 1) | (alignment - 1)) + 1),
                    (char*)lowest + (-lowest & (alignment - 1))};
    for (int i = 0; i < 4; ++i) check_filled(ways[i], 20, 1);
    ((char**)ways[0])[-1] = block;
    KEEP(ways);
    free(((char**)ways[1])[-1]);
  }
}

/* An index that is made from one block's address is used in another. */
static void addresses_as_keys(void) {
  char** table = calloc(64, sizeof *table);
  char* counts = filled(256, 0);
  for (int i = 0; i < 30; ++i) {
    char* key = filled(1 + i, i);
    uintptr_t address = (uintptr_t)key;
    size_t slot = (i % 2 ? address >> 4 ^ address >> 9 : address * 0x9e3779b97f4a7c15 >> 58) & 63;
    while (table[slot] != NULL) slot = (slot + 1) % 64;
    table[slot] = key;
    ++counts[address & 255];
    ++counts[address % 251];
    ++counts[(unsigned char)address];
    ++counts[address - (address & -64)];
    ++counts[address ^ (address & -64)];
    ++counts[(address | 63) - address];
  }
  for (int i = 0; i < 64; ++i) free(table[i]);
  free(counts);
  free(table);
}

static void xor_linked_list(void) {
  struct node {
    uintptr_t link;
    int value;
  }* head = NULL;
  for (int i = 0; i < 9; ++i) {
    struct node* node = malloc(sizeof *node);
    *node = (struct node){(uintptr_t)head, i};
    if (head != NULL) head->link ^= (uintptr_t)node;
    head = node;
  }
  KEEP(head);
  uintptr_t previous = 0;
  for (int i = 8; head != NULL; --i) {
    CHECK(head->value == i);
    struct node* next = (struct node*)(head->link ^ previous);
    previous = (uintptr_t)head;
    free(head);
    head = next;
  }
}

NOINLINE static char* select_by_mask(char* a, char* b, uintptr_t mask) {
  return (char*)(((uintptr_t)a & mask) | ((uintptr_t)b & ~mask));
}

NOINLINE static char* select_by_sum(char* a, char* b, uintptr_t mask) {
  return b + ((a - b) & mask);
}

NOINLINE static char* lower(char* a, char* b) { return (uintptr_t)a < (uintptr_t)b ? a : b; }

static void selections(void) {
  char *a = filled(4, 1), *b = filled(4, 1);
  for (volatile int i = 0; i < 2; ++i) {
    check_filled(select_by_mask(a, b, -(uintptr_t)i), 4, 1);
    check_filled(select_by_sum(a, b, -(uintptr_t)i), 4, 1);
    check_filled(i ? lower(a, b) : lower(b, a), 4, 1);
  }
}

/* Each link is the distance from itself to the next node, which is another block. */
static void relative_links(void) {
  ptrdiff_t *first = malloc(sizeof *first), *second = malloc(sizeof *second);
  *first = (char*)second - (char*)first;
  *second = 0;
  KEEP(first);
  CHECK(*(ptrdiff_t*)((char*)first + *first) == 0);
  free((char*)first + *first);
  free(first);
}

static void pool(void) {
  struct cell {
    char payload[10];
    struct cell* next;
  }* unused = NULL, *slabs[3];
  for (int slab = 0; slab < 3; ++slab) {
    slabs[slab] = malloc(4 * sizeof *unused);
    for (int i = 0; i < 4; ++i) slabs[slab][i].next = unused, unused = &slabs[slab][i];
  }
  for (; unused != NULL; unused = unused->next) {
    struct cell** member = &unused->next;
    HIDE(member);
    check_filled(memset((char*)member - offsetof(struct cell, next), 1, 10), 10, 1);
  }
  for (int slab = 0; slab < 3; ++slab) free(slabs[slab]);
}

int main(void) {
  RUN(several_arrays);
  RUN(outside_and_back);
  RUN(disguises);
  RUN(aligned_by_hand);
  RUN(addresses_as_keys);
  RUN(xor_linked_list);
  RUN(selections);
  RUN(relative_links);
  RUN(pool);
}
