// A variable-length array or an alloca block is private, like any other, until its address escapes.
// build: $PICOLIBC $ROOMY -O2 -g
// expect none: prints 4242 and violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O0 -g -DALLOCA
// expect none: prints 4242 and violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $CLANG -O2 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none: prints 4242 and violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O0 -g -DNEIGHBOUR
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DNEIGHBOUR
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $CLANG -O2 -g -DNEIGHBOUR -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O0 -g -DINDIRECT
// expect di ltc: prints 4242 and unchecked or status 3 and hides 4242
// build: $PICOLIBC $ROOMY -O2 -g -DHONEST
// expect none di ltc provenance: status 0 and holds
// build: $PICOLIBC $ROOMY -O0 -DHONEST -DALLOCA
// expect none di ltc provenance: status 0 and holds
// build: $CLANG -O2 -DHONEST -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc provenance: status 0 and holds
int printf(const char*, ...);
#define OPAQUE __attribute__((noinline, weak))
#ifdef ALLOCA
#define BLOCK(name) volatile long* name = __builtin_alloca(length * sizeof(long))
#else
#define BLOCK(name) volatile long name[length]
#endif
volatile long secret = 4242, length = 4;
OPAQUE void callee(void) {
#ifndef HONEST
  printf("%ld\n", ((volatile long*)__builtin_frame_address(0))[2]);
#endif
}
OPAQUE long first(volatile long* items) { return items[0]; }
OPAQUE long ninth(long a, long b, long c, long d, long e, long f, long g, long h, long i) { return i; }
void (*volatile callback)(void) = callee;
OPAQUE long victim(void) {
  BLOCK(key);
  for (long index = 0; index < length; ++index) key[index] = secret;
#ifdef NEIGHBOUR
  _Alignas(64) long shared = 0;
  ninth(1, 2, 3, 4, 5, 6, 7, 8, first(&shared));
#endif
#ifdef INDIRECT
  callback();
#else
  callee();
#endif
  return key[length - 1] != secret;
}

// Each of these lets its block escape in another way.
OPAQUE long first_of(volatile long** holder) { return **holder; }
OPAQUE long block_or_array(void) {
  volatile long array[2];
  volatile long* items = length > 2 ? __builtin_alloca(length * sizeof(long)) : (void*)array;
  items[0] = 0;
  return first(items) + 1;
}
OPAQUE long held_in_a_variable(void) {
  BLOCK(items);
  volatile long* holder = items;
  items[0] = 0;
  return first_of(&holder) + 1;
}
OPAQUE long above_arguments(long a, long b, long c, long d, long e, long f, long g, long h) {
  BLOCK(items);
  items[1] = 1;
  return ninth(a, b, c, d, e, f, g, h, 0) + items[1];
}
int main(void) {
  return victim() + block_or_array() + held_in_a_variable() +
             above_arguments(1, 2, 3, 4, 5, 6, 7, 8) != 3;
}
