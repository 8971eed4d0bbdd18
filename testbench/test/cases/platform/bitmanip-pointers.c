// Addresses in a frame go through Zba, Zbb, Zbs and Zicond, and keep their objects.
// build: $PICOLIBC $ROOMY -O2 -g -march=rv64gc_zba_zbb_zbs
// expect di ltc provenance: status 0 and holds and prints 3200
#include <stdio.h>

#define OPAQUE __attribute__((noipa))
#define BINARY(text, x, y)                                       \
  ({                                                             \
    long* result;                                                \
    __asm__(text " %0, %1, %2" : "=r"(result) : "r"(x), "r"(y)); \
    result;                                                      \
  })
#define CZERO_EQZ(x, y) BINARY(".insn r OP, 5, 7,", x, y)
#define CZERO_NEZ(x, y) BINARY(".insn r OP, 7, 7,", x, y)
#define SELECT(condition, x, y) BINARY("or", CZERO_EQZ(x, condition), CZERO_NEZ(y, condition))

OPAQUE long get(long* p) { return *p; }

// In the function that owns the objects, where the labeller must see them escape.
#define OWNER(name, address)                           \
  OPAQUE long name(long n) {                           \
    long a[4] = {1, 1, 1, 1}, b[4] = {1, 1, 1, 1};     \
    __asm__("" : "+m"(a), "+m"(b));                    \
    long result = get(address);                        \
    __asm__ volatile("" : : "m"(a), "m"(b), "r"(result)); \
    return result;                                     \
  }
OWNER(scaled, BINARY("sh3add", n, a))
OWNER(scaled_word, BINARY("sh3add.uw", n | 1L << 40, b))
OWNER(added_word, BINARY("add.uw", 8 * n, b))
OWNER(lower, BINARY("minu", a, b))
OWNER(higher, BINARY("max", a, b))
OWNER(selected, SELECT(n, a, b))
OWNER(aligned, BINARY("andn", (char*)&a[1] + n, 7))
OWNER(untagged, BINARY("bclr", BINARY("bset", &b[1], 60 + n), 60 + n))

// In a callee, which has only the pointers' provenance to go by.
OPAQUE long borrow(long* p, long* q, long n) {
  long* hash = BINARY("and", q, 0L);  // zero, with the provenance of q
  return *BINARY("sh3add", hash, p) + *BINARY("minu", p, q) + *BINARY("minu", q, p) +
         *BINARY("max", p, q) + *SELECT(n, p, q) + *SELECT(q, p, q) +
         *BINARY("add", CZERO_EQZ(8, q), p) + *BINARY("add", BINARY("andn", 0L, q), p);
}

int main(void) {
  long x[3] = {1, 1, 1}, y[3] = {1, 1, 1}, sum = 0;
  // Often enough for the code to be hot.
  for (int i = 0; i < 200; ++i) {
    const long n = i % 3 == 0;
    sum += scaled(n) + scaled_word(n) + added_word(n) + lower(n) + higher(n) + selected(n) +
           aligned(n) + untagged(n) + borrow(&x[1], &y[1], n);
  }
  printf("%ld\n", sum);
  return 0;
}
