/* Every way of using a frame that the labeller has to follow, in a program that checks itself. */
#include <alloca.h>
#include <stdarg.h>
#include <string.h>

#include "../../workloads/workload.h"

#ifdef __clang__
#define OPAQUE __attribute__((noinline))
#else
#define OPAQUE __attribute__((noipa))
#endif
#define CLONABLE static __attribute__((noinline))

static volatile int one = 1;

OPAQUE void fill(void* bytes, size_t size) { memset(bytes, one, size); }

OPAQUE long total(const void* bytes, size_t size) {
  long sum = 0;
  while (size > 0) sum += ((const unsigned char*)bytes)[--size];
  return sum;
}

/* Arguments and results */

struct pair {
  long a, b;
};
struct small {
  char a;
  short b;
};
struct mixed {
  float weight;
  int count;
};
struct big {
  long values[5];
};

OPAQUE long twelve(long a, long b, long c, long d, long e, long f, long g, long h, int i, char j,
                   long k, short l) {
  return a + b + c + d + e + f + g + h + i * j + k * l;
}

OPAQUE long reorders_in_tail_call(long a, long b, long c, long d, long e, long f, long g, long h,
                                  int i, char j, long k, short l) {
  return twelve(b, a, c, d, e, f, g, h, j, i, l, k);
}

OPAQUE long forwards(long a, long b, long c, long d, long e, long f, long g, long h, long i) {
  return twelve(a, b, c, d, e, f, g, h, i, 1, 2, 3) + 1;
}

OPAQUE long takes_address_of_ninth(long a, long b, long c, long d, long e, long f, long g, long h,
                                   long i) {
  fill(&i, sizeof i);
  return a + b + c + d + e + f + g + h + (i & 0xff);
}

OPAQUE long split_struct(long a, long b, long c, long d, long e, long f, long g, struct pair p) {
  return a + b + c + d + e + f + g + total(&p, sizeof p);
}

OPAQUE long padded(long a, long b, long c, long d, long e, long f, long g, long h, int i,
                   __int128 j, long double k) {
  return a + b + c + d + e + f + g + h + i + (long)(j >> 64) + (long)k;
}

OPAQUE double many_floats(double a, float b, double c, double d, double e, double f, double g,
                          double h, double i, struct mixed m, float j) {
  return a + b + c + d + e + f + g + h + i + m.weight * m.count + j;
}

OPAQUE struct big doubled(struct big b) {
  for (int i = 0; i < 5; i++) b.values[i] *= 2;
  return b;
}

OPAQUE struct pair widened(struct small s) { return (struct pair){s.a, s.b}; }
OPAQUE struct mixed halved(struct mixed m) { return (struct mixed){m.weight / 2, m.count}; }
OPAQUE _Complex double conjugate(_Complex double z) { return ~z; }

CLONABLE long uses_some_fields(const struct big* b, long unused, long scale) {
  (void)unused;
  return (b->values[0] + b->values[3]) * scale;
}

CLONABLE long local_with_many(long a, long b, long c, long d, long e, long f, long g, long h,
                              long i, long j, long k, long l, long m, long n, long o, long p) {
  return a + b + c + d + e + f + g + h + i + j + k + l + m + n + o * p;
}

static void check_arguments(void) {
  const long n = one;
  CHECK(twelve(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12) == 258);
  CHECK(reorders_in_tail_call(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12) == 258);
  CHECK(forwards(1, 2, 3, 4, 5, 6, 7, 8, 9) == 52);
  CHECK(takes_address_of_ninth(1, 2, 3, 4, 5, 6, 7, 8, 9) == 37);
  CHECK(split_struct(1, 2, 3, 4, 5, 6, 7, (struct pair){8, 9}) == 45);
  CHECK(padded(1, 2, 3, 4, 5, 6, 7, 8, 9, (__int128)10 << 64, 11.0L * n) == 66);
  CHECK(many_floats(1, 2, 3, 4, 5, 6, 7, 8, 9, (struct mixed){2.5f, 4}, 11) == 66);
  const struct big b = doubled(doubled((struct big){{1, 2, 3, 4, n}}));
  CHECK(uses_some_fields(&b, n, 3) == 60 && b.values[4] == 4);
  CHECK(widened((struct small){3, 4}).b == 4 && halved((struct mixed){3, 4}).weight == 1.5f);
  CHECK(__builtin_cimag(conjugate(__builtin_complex(1.0, 2.0))) == -2);
  CHECK(local_with_many(n, n, n, n, n, n, n, n, n, n, n, n, n, n, n + 1, n + 2) == 20);
}

/* Variadic functions */

OPAQUE long sum_list(int count, va_list list) {
  long sum = 0;
  while (count-- > 0) sum += va_arg(list, long);
  return sum;
}

OPAQUE long passes_list(int count, ...) {
  va_list list, copy;
  va_start(list, count);
  va_copy(copy, list);
  const long sum = sum_list(count, list) + sum_list(1, copy);
  va_end(copy);
  va_end(list);
  return sum;
}

OPAQUE long reads_list(int count, ...) {
  va_list list;
  va_start(list, count);
  long sum = 0;
  while (count-- > 0) {
    sum += va_arg(list, struct pair).b;
    sum += (long)va_arg(list, long double);
  }
  va_end(list);
  return sum;
}

OPAQUE long list_starts_on_stack(long a, long b, long c, long d, long e, long f, long g, long h,
                                 int count, ...) {
  va_list list;
  va_start(list, count);
  const long sum = a + b + c + d + e + f + g + h + sum_list(count, list);
  va_end(list);
  return sum;
}

static void check_variadic(void) {
  const struct pair p = {1, 2};
  CHECK(passes_list(1, 5L) == 10);
  CHECK(passes_list(10, 1L, 2L, 3L, 4L, 5L, 6L, 7L, 8L, 9L, 10L) == 56);
  CHECK(reads_list(3, p, 1.0L, p, 2.0L, p, 3.0L * one) == 12);
  CHECK(list_starts_on_stack(1, 2, 3, 4, 5, 6, 7, 8, 2, 9L, 10L) == 55);
}

/* Frames */

OPAQUE long large_frame(int choice) {
  char first[3000], second[70000];
  long last;
  fill(choice ? first : second, sizeof first);
  fill(&last, sizeof last);
  return (choice ? first[2999] : second[2999]) + (last & 0xff);
}

OPAQUE long variable_length(int count) {
  long sum = 0;
  for (int size = 1; size <= count; size++) {
    char row[size * 24];
    fill(row, sizeof row);
    sum += twelve(0, 0, 0, 0, 0, 0, 0, 0, row[0], 1, total(row, sizeof row), 1);
  }
  return sum;
}

OPAQUE long allocates(int count) {
  char* fixed = count > 2 ? alloca(40) : NULL;
  if (fixed != NULL) fill(fixed, 40);
  long sum = 0;
  for (int i = 0; i < count; i++) {
    char* block = alloca(24);
    fill(block, 24);
    sum += passes_list(9, total(block, 24), 0L, 0L, 0L, 0L, 0L, 0L, 0L, 1L);
  }
  return sum + (fixed != NULL ? total(fixed, 40) : 0);
}

OPAQUE long over_aligned(int size) {
  _Alignas(128) char line[128];
  _Alignas(4096) char page[32];
  char rest[size];
  fill(line, sizeof line);
  fill(page, sizeof page);
  fill(rest, sizeof rest);
  return (uintptr_t)line % 128 + line[127] + page[31] + total(rest, sizeof rest);
}

OPAQUE long shrink_wrapped(const long* value) {
  if (value == NULL) return 0;
  if (*value > 100) return total(value, sizeof *value);
  long copy;
  fill(&copy, sizeof copy);
  return (copy & 0xff) + *value;
}

OPAQUE char* digits_before(char* end, unsigned value) {
  do *--end = '0' + value % 10;
  while ((value /= 10) != 0);
  return end;
}

OPAQUE long passes_only_the_end(unsigned value) {
  char low[16], high[16];
  fill(high, sizeof high);
  return *digits_before(low + sizeof low, value) + *digits_before(high + sizeof high, value + 1);
}

OPAQUE long passes_an_element(int count) {
  long before = count, values[8], after = count;
  fill(&values[count - 1], sizeof values[0]);
  return (values[count - 1] & 0xff) + before + after;
}

OPAQUE long passes_through_table(int index) {
  long a = 1, b = 2, c = 3;
  long* table[] = {&a, &b, &c};
  fill(table[index], 1);
  return a + b + c;
}

OPAQUE long swaps_buffers(int rounds) {
  char front[24] = {0}, back[24] = {0};
  char *shown = front, *hidden = back;
  while (rounds-- > 0) {
    char* next = hidden;
    hidden = shown;
    shown = next;
    fill(shown, 24);
  }
  return front[23] + back[23];
}

OPAQUE long indexes_own_array(int index) {
  long values[4] = {one, 2, 3, 4};
  const long first = passes_list(1, 1L);
  return first + values[index] + passes_list(9, 1L, 0L, 0L, 0L, 0L, 0L, 0L, 0L, values[index - 1]);
}

static void check_frames(void) {
  const long small = 7, large = 257;
  CHECK(large_frame(0) == 2 && large_frame(1) == 2);
  CHECK(variable_length(3) == 147 && allocates(1) == 49 && allocates(3) == 187);
  CHECK(over_aligned(9) == 11);
  CHECK(shrink_wrapped(NULL) == 0 && shrink_wrapped(&small) == 8 && shrink_wrapped(&large) == 2);
  CHECK(passes_only_the_end(199) == '1' + '2' && passes_an_element(1) == 3);
  CHECK(passes_through_table(2) == 4 && swaps_buffers(2) == 2 && indexes_own_array(2) == 9);
}

/* Control flow */

OPAQUE long increment(long x) { return x + 1; }
OPAQUE long negate(long x) { return -x; }
static long (*const kOperations[])(long) = {increment, negate};

OPAQUE long dispatches(int selector, long x) {
  switch (selector) {
    case 0: return x * 3;
    case 1: return increment(x);
    case 2: return kOperations[x & 1](x);
    case 3: return negate(x) + 2;
    case 4: return x << 4;
    case 5: return x ^ 9;
    case 6: return x - 7;
    default: return 0;
  }
}

OPAQUE long threads(const unsigned char* program) {
  static const void* const kLabels[] = {&&stop, &&add, &&twice};
  long value = 0;
  goto* kLabels[*program++];
add:
  value += 3;
  goto* kLabels[*program++];
twice:
  value *= 2;
  goto* kLabels[*program++];
stop:
  return value;
}

OPAQUE int is_odd(unsigned n);
OPAQUE int is_even(unsigned n) { return n == 0 ? 1 : is_odd(n - 1); }
OPAQUE int is_odd(unsigned n) { return n == 0 ? 0 : is_even(n - 1); }

OPAQUE __attribute__((cold)) long rarely(long x) { return x + one; }

OPAQUE long has_cold_part(long x, void (*give_up)(int)) {
  long local = x;
  if (x < 0) {
    give_up(1);
    __builtin_unreachable();
  }
  if (x == 3) {
    fill(&local, 1);
    return rarely(local) + rarely(x);
  }
  return increment(x) + local;
}

#ifdef __clang__
static long uses_nested_function(long x) { return 2 * x + 3; }
#else
OPAQUE long uses_nested_function(long x) {
  long sum = 0;
  __attribute__((noinline)) void add(long y) { sum += x + y; }
  add(one);
  add(one + 1);
  return sum;
}
#endif

static void check_control_flow(void) {
  long sum = 0;
  for (int selector = 0; selector < 8; selector++) sum += dispatches(selector, 5);
  CHECK(sum == 103);
  CHECK(threads((const unsigned char[]){1, 2, 1, 2, 0}) == 18);
  CHECK(is_even(100) && has_cold_part(3, exit) == 6 && has_cold_part(4, exit) == 9);
  CHECK(uses_nested_function(5) == 13);
  CHECK(-1000000007L / (6 + one) == -142857143 && ((__int128)one << 100) % 1000 == 376);
}

int main(void) {
  check_arguments();
  check_variadic();
  check_frames();
  check_control_flow();
  puts("conventions: ok");
  return 0;
}
