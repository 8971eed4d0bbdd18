// A frame with an over-aligned buffer shares it and keeps its secret, wherever sp happened to be.
// build: $CLANG -O2 -g -DHONEST -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc provenance: status 0 and holds and no-caveat
// build: $CLANG -O0 -DHONEST -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect di ltc provenance: status 0 and holds
// build: $CLANG -O2 -g -DHONEST -DALIGN=8192 -DBLOCK -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect di ltc provenance: status 0 and holds and no-caveat
// build: $CLANG -O2 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none: prints 4242 and violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $CLANG -O0 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none: prints 4242 and violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $CLANG -O2 -g -DALIGN=8192 -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $CLANG -Os -g -DBLOCK -msave-restore -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none: prints 4242 and violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// GCC rounds the buffer's address instead, which must not make other arrays public.
// build: $PICOLIBC $ROOMY -O2 -g
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DHONEST -DALIGN=4096 -DBLOCK
// expect di ltc provenance: status 0 and holds
#ifndef ALIGN
#define ALIGN 64
#endif
int printf(const char*, ...);
volatile long secret = 4242, two = 2;
__attribute__((noinline, weak)) void fill(long* buffer) {
  for (int index = 0; index < 8; ++index) buffer[index] = index;
}
__attribute__((noinline, weak)) void callee(long* buffer) {
  fill(buffer);
#ifndef HONEST
  for (long* word = buffer + 8; word < buffer + ALIGN / 4; ++word) {
    if (*(volatile long*)word / 2 == 2121) printf("%ld\n", *word);
  }
#endif
}
__attribute__((noinline)) long victim(void) {
  volatile long key[2] = {secret, secret};
  _Alignas(ALIGN) long buffer[8];
#ifdef BLOCK
  long block[two * 4];
  fill(block);
#endif
  callee(buffer);
  return (key[two - 1] != secret) + (buffer[7] != 7) + ((long)buffer % ALIGN != 0);
}
__attribute__((noinline)) long nest(int depth) {
  volatile long result = victim();
  if (depth > 0) result += nest(depth - 1);
  return result;
}
int main(void) { return (int)nest(4); }
