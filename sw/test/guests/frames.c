/* Small functions whose labels the tests know. It never runs. */
#include <stdarg.h>

#define OPAQUE __attribute__((noipa))

_Thread_local int per_thread = 1;

struct big {
  long values[4];
};

OPAQUE void sink(void* pointer) { __asm__ volatile("" : : "r"(pointer) : "memory"); }
OPAQUE int two_ints(int a, int b) { return a + b; }
OPAQUE double float_and_int(double a, int b) { return a * b; }
OPAQUE struct big returns_big(long a) { return (struct big){{a, a, a, a}}; }
OPAQUE long ten(long a, long b, long c, long d, long e, long f, long g, long h, long i, long j) {
  return a + b + c + d + e + f + g + h + i + j;
}

OPAQUE long one_escapes(int index) {
  volatile long secret = 1;
  volatile long table[4] = {1, 2, 3, 4};
  char buffer[20];
  sink(buffer);
  return secret + table[index];
}

#define BINARY(text, x, y)                                                             \
  ({                                                                                   \
    void* result;                                                                      \
    __asm__(".option push; .option arch, +zba, +zbb\n" text " %0, %1, %2; .option pop" \
            : "=r"(result)                                                             \
            : "r"(x), "r"(y));                                                         \
    result;                                                                            \
  })

/* Selects by czero and by minu, and indexes in place by sh3add. */
OPAQUE long chooses(long n, void* other) {
  volatile long table[4] = {1, 2, 3, 4};
  char first[16], second[16], third[16];
  sink(BINARY("or", BINARY(".insn r OP, 5, 7,", first + 1, n),
              BINARY(".insn r OP, 7, 7,", second + 1, n)));
  sink(BINARY("minu", other, third + 1));
  return *(volatile long*)BINARY("sh3add", n, table);
}

OPAQUE long typed_calls(void) {
  return two_ints(1, 2) + float_and_int(1, 2) + returns_big(1).values[3] +
         ten(1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
}

OPAQUE void variadic(int count, ...) {
  va_list list;
  va_start(list, count);
  sink(list);
  va_end(list);
}

OPAQUE void two_steps(void) {
  char buffer[5000];
  sink(buffer);
}

OPAQUE void variable_length(int size) {
  char buffer[size];
  sink(buffer);
}

OPAQUE int jump_table(int selector, int (*next)(int, int)) {
  switch (selector) {
    case 0: return next(1, 2);
    case 1: return 17 * (long)next;
    case 2: return two_ints(3, 4);
    case 3: return (long)next >> 3;
    case 4: return two_ints(5, 6) + 1;
    default: return 0;
  }
}

/* The second table's targets are all reached some other way too. */
OPAQUE int shared_targets(int first, int second) {
  switch (first) {
    case 0:
    a:
      return per_thread * 3;
    case 1:
    b:
      return per_thread * 5;
    case 2:
    c:
      return per_thread * 7;
    case 3:
    d:
      return per_thread * 11;
    case 4:
    e:
      return per_thread * 13;
  }
  switch (second) {
    case 0: goto e;
    case 1: goto d;
    case 2: goto c;
    case 3: goto b;
    case 4: goto a;
    default: return 0;
  }
}

int main(void) {
  variadic(1, 2);
  two_steps();
  chooses(1, 0);
  variable_length(per_thread++);
  return one_escapes(1) + typed_calls() + jump_table(1, two_ints) + shared_targets(1, 2);
}
