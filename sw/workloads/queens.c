/* Counts the solutions of the nine queens puzzle. Call-heavy, with small frames. */
#include "workload.h"

enum { kSide = 9 };

__attribute__((noinline)) static int is_safe(const int* columns, int row, int column) {
  for (int above = 0; above < row; above++) {
    if (columns[above] == column || abs(columns[above] - column) == row - above) return 0;
  }
  return 1;
}

static int solutions(int* columns, int row) {
  if (row == kSide) return 1;
  int count = 0;
  for (int column = 0; column < kSide; column++) {
    if (!is_safe(columns, row, column)) continue;
    columns[row] = column;
    count += solutions(columns, row + 1);
  }
  return count;
}

int main(void) {
  int columns[kSide];
  const int count = solutions(columns, 0);
  CHECK(count == 352);
  printf("queens: %d\n", count);
  return 0;
}
