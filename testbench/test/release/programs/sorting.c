/* Recursion, arrays on the stack, end pointers and stack arguments, for the labeller to infer. */

volatile unsigned long tohost;
volatile int out;

enum { kCount = 48, kRounds = 12 };

__attribute__((noinline)) static void fill(int* begin, int* end, unsigned seed) {
  while (begin != end) {
    seed = seed * 1103515245 + 12345;
    *begin++ = seed >> 20;
  }
}

__attribute__((noinline)) static void sort(int* values, int count) {
  if (count < 2) return;
  int merged[kCount];
  const int half = count / 2;
  sort(values, half);
  sort(values + half, count - half);
  for (int i = 0, left = 0, right = half; i < count; ++i) {
    const int from_left = right == count || (left < half && values[left] <= values[right]);
    merged[i] = values[from_left ? left++ : right++];
  }
  for (int i = 0; i < count; ++i) values[i] = merged[i];
}

__attribute__((noipa)) static int is_sorted(const int* begin, const int* end) {
  while (--end != begin) {
    if (end[-1] > end[0]) return 0;
  }
  return 1;
}

__attribute__((noipa)) static int sum(int a, int b, int c, int d, int e, int f, int g, int h, int i,
                                      int j) {
  return a + b + c + d + e + f + g + h + i + j;
}

int main(void) {
  for (unsigned round = 0; round < kRounds; ++round) {
    int a[kCount], b[kCount];
    fill(a, a + kCount, round);
    fill(b, b + kCount, ~round);
    sort(a, kCount);
    sort(b, kCount);
    if (!is_sorted(a, a + kCount) || !is_sorted(b, b + kCount)) return 1;
    out = sum(a[0], a[1], a[2], a[3], a[4], b[0], b[1], b[2], b[3], b[4]);
  }
  return 0;
}
