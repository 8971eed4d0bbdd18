// Correct C that reaches an array from its end, which is where the next array starts.

__attribute__((noipa)) static long sum_backwards(long* begin, long* end) {
  long sum = 0;
  while (end != begin) sum += ++*--end;
  return sum;
}

int main(void) {
  long a[2] = {1, 2}, b[2] = {3, 4}, c[2] = {5, 6};
  const long sum = sum_backwards(a, a + 2) + sum_backwards(b, b + 2) + sum_backwards(c, c + 2);
  return sum + a[0] + b[0] + c[0] != 39;
}
