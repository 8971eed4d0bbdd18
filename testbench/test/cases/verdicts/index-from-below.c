// GCC forms `text + n - 1` from the byte below the array, which belongs to another object.
// build: $PICOLIBC $ROOMY -O2 -g
// expect provenance: status 0 and holds
__attribute__((noipa)) void clear(long* p) { *p = 0; }
__attribute__((noipa)) long aligned_to(unsigned long n) {
  char text[200];
  long* p = (long*)(((unsigned long)text + n - 1) & ~(n - 1));
  clear(p);
  return *p;
}
int main(void) { return aligned_to(32); }
