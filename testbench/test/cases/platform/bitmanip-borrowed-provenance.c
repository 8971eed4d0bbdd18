// A forged address takes no provenance from a pointer that only chose it.
// build: $PICOLIBC $ROOMY -O2 -g -march=rv64gc_zba_zbb_zbs '-DOP="maxu"'
// expect provenance: status 3 and says not derived from a pointer
// build: $PICOLIBC $ROOMY -O2 -g -march=rv64gc_zba_zbb_zbs '-DOP=".insn r OP, 5, 7,"'
// expect provenance: status 3 and says not derived from a pointer
volatile long one = 1;
__attribute__((noipa)) long get(long* p) {
  long* chosen;
  __asm__(OP " %0, %1, %2" : "=r"(chosen) : "r"((long)(p + 1) * one), "r"(p));
  return *chosen;
}
int main(void) {
  long x[2] = {0, 0};
  return get(x);
}
