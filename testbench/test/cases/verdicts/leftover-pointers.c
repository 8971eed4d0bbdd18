// The address of key[index] stays in an argument register, but that gives no callee the key.
// build: $PICOLIBC $ROOMY -O0
// expect none: violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2
// expect none: violated
// expect di ltc provenance: status 3 and hides 4242 and unviolated
// Clang's code is the same as if it passed the address, so only the run can tell.
// build: $CLANG -O2 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc: prints 4242 and unchecked and says left in an argument register
// expect provenance: status 3 and hides 4242
// build: $CLANG -O0 -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc: prints 4242 and unchecked and says left in an argument register
// To spill the address, as a variadic function does, is not to use it.
// build: $CLANG -O2 -DSPILLS -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc: prints 4242 and unchecked and says left in an argument register
// Nothing reads a loop's pointer after its last step.
// build: $CLANG -O1 -g -DLOOPS -c "$SRC" -o "$ELF.o" && $PICOLIBC $ROOMY "$ELF.o" -o "$ELF"
// expect none di ltc: prints 4242 and unchecked and says left in an argument register
int printf(const char*, ...);
volatile long secret = 4242, which = 1, loot;
void steal(void);
#ifdef SPILLS
#define SPILL "addi sp, sp, -16; sd a1, 0(sp); sd a2, 8(sp); ld a2, 0(sp); addi sp, sp, 16;"
#else
#define SPILL ""
#endif
// In each build, this slot is part of the array.
__asm__(".text; .type steal, @function; steal:" SPILL
        "ld t0, 16(sp); sd t0, loot, t1; ret");
void (*volatile callback)(void) = steal;
__attribute__((noinline)) long victim(void) {
  volatile long key[4];
#ifdef LOOPS
  for (long index = 0, end = which + 3; index < end; ++index) key[index] = secret;
#else
  key[0] = key[2] = key[3] = secret;
  key[which] = secret;
#endif
  callback();
  return key[which];
}
int main(void) {
  victim();
  printf("%ld\n", loot);
  return 0;
}
