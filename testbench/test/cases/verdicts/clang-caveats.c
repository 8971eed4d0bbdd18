// Where Clang's code or debug information makes a function share more, a caveat says so.
// build: $CLANG -O2 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC "$ELF.o" -o "$ELF"
// expect ltc: status 0 and holds and no-caveat
// build: $CLANG -O0 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC "$ELF.o" -o "$ELF"
// expect ltc: status 0 and holds and says callees of main may claim
// build: $CLANG -O0 -g -c "$SRC" -o "$ELF.o" && $PICOLIBC "$ELF.o" -o "$ELF"
// expect ltc: status 0 and holds and omits granule
// expect provenance: status 0 and holds and says share an 8-byte granule is not seen, in main
int puts(const char*);
__attribute__((noinline)) char* empty(char* text) { *text = 0; return text; }
int main(void) {
  char a[16], b[16], c[16];
  return (puts(empty(a)) | puts(empty(b)) | puts(empty(c))) < 0;
}
