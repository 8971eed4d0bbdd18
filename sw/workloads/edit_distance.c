/* Edit distances of short words in a 16 KB table that stays private and is mostly untouched: the
 * worst case for a policy that tags frames eagerly. */
#include "workload.h"

enum { kMaxLength = 63, kPairs = 700 };

static int smaller(int a, int b) { return a < b ? a : b; }

__attribute__((noinline)) static int distance(const char* a, int a_length, const char* b,
                                              int b_length) {
  int table[kMaxLength + 1][kMaxLength + 1];
  for (int i = 0; i <= a_length; i++) table[i][0] = i;
  for (int j = 0; j <= b_length; j++) table[0][j] = j;
  for (int i = 1; i <= a_length; i++) {
    for (int j = 1; j <= b_length; j++) {
      table[i][j] = smaller(table[i - 1][j - 1] + (a[i - 1] != b[j - 1]),
                            smaller(table[i - 1][j], table[i][j - 1]) + 1);
    }
  }
  return table[a_length][b_length];
}

static int random_word(char* word) {
  const int length = 4 + random_below(12);
  for (int i = 0; i < length; i++) word[i] = "ACGT"[random_below(4)];
  return length;
}

int main(void) {
  CHECK(distance("kitten", 6, "sitting", 7) == 3);
  int total = 0;
  for (int pair = 0; pair < kPairs; pair++) {
    char a[kMaxLength], b[kMaxLength];
    const int a_length = random_word(a);
    const int b_length = random_word(b);
    const int forward = distance(a, a_length, b, b_length);
    CHECK(forward == distance(b, b_length, a, a_length) && forward >= abs(a_length - b_length));
    total += forward;
  }
  printf("edit_distance: %d\n", total);
  return 0;
}
