/* An ordinary C program, built by the stock compiler and not instrumented in any way. It sorts
 * through a callback, formats into a buffer on the stack, and recurses. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { kCityCount = 96 };

struct city {
  char name[12];
  unsigned population;
};

static unsigned next_random(unsigned* state) {
  *state = *state * 1103515245u + 12345u;
  return *state >> 12;
}

static int by_population(const void* left, const void* right) {
  const struct city* a = left;
  const struct city* b = right;
  if (a->population != b->population) return a->population < b->population ? 1 : -1;
  return strcmp(a->name, b->name);
}

static unsigned long hanoi_moves(int discs, int from, int to, int spare, unsigned arrivals[3]) {
  if (discs == 0) return 0;
  unsigned long moves = hanoi_moves(discs - 1, from, spare, to, arrivals);
  arrivals[to]++;
  return moves + 1 + hanoi_moves(discs - 1, spare, to, from, arrivals);
}

int main(void) {
  struct city cities[kCityCount];
  unsigned seed = 2023;
  for (int i = 0; i < kCityCount; i++) {
    snprintf(cities[i].name, sizeof cities[i].name, "city-%02x", i);
    cities[i].population = next_random(&seed);
  }
  qsort(cities, kCityCount, sizeof cities[0], by_population);
  for (int i = 0; i < 3; i++) printf("%d. %s %u\n", i + 1, cities[i].name, cities[i].population);

  unsigned arrivals[3] = {0, 0, 0};
  unsigned long moves = hanoi_moves(13, 0, 2, 1, arrivals);
  printf("hanoi: %lu moves (%c %u, %c %u, %c %u)%s\n", moves, 'A', arrivals[0], 'B', arrivals[1],
         'C', arrivals[2], moves == 8191 ? "" : " WRONG");
  return moves == 8191 ? 0 : 1;
}
