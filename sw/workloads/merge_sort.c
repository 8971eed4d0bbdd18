/* Merge sort with its scratch space in variable-length arrays: recursion with public frames. */
#include "workload.h"

enum { kCount = 10000 };

static void sort(uint32_t* values, int count) {
  if (count < 2) return;
  const int half = count / 2;
  uint32_t left[half];
  for (int i = 0; i < half; i++) left[i] = values[i];
  sort(left, half);
  sort(values + half, count - half);
  for (int from_left = 0, from_right = half; from_left < half;) {
    const int takes_right = from_right < count && values[from_right] < left[from_left];
    const int place = from_left + from_right - half;
    values[place] = takes_right ? values[from_right++] : left[from_left++];
  }
}

int main(void) {
  static uint32_t values[kCount];
  uint32_t sum = 0;
  for (int i = 0; i < kCount; i++) sum += values[i] = random_below(1u << 30);
  sort(values, kCount);
  for (int i = 0; i < kCount; i++) {
    CHECK(i == 0 || values[i - 1] <= values[i]);
    sum -= values[i];
  }
  CHECK(sum == 0);
  printf("merge_sort: %u\n", (unsigned)values[kCount / 2]);
  return 0;
}
