// Debug information in another file is used if it is there, and the report says so if it is not.
// build: $PICOLIBC $ROOMY -O2 -g $SRC -o $ELF && riscv64-unknown-elf-objcopy --only-keep-debug --compress-debug-sections=zstd $ELF $ELF.debug && riscv64-unknown-elf-objcopy --strip-all --add-gnu-debuglink=$ELF.debug $ELF
// expect none: violated and no-caveat
// build: : $SRC && echo >> $ELF.debug
// expect none: unchecked and says stripped
// build: $PICOLIBC $ROOMY -O2 -g $SRC -o $ELF && riscv64-unknown-elf-objcopy --strip-debug --add-gnu-debuglink=$ELF.debug $ELF && rm $ELF.debug
// expect ltc: holds and caveat and says caller.* public, since the debug file program.elf.debug is not beside
// build: $PICOLIBC $ROOMY -O2 -g -gsplit-dwarf $SRC -o $ELF && rm $ELF*.dwo
// expect ltc: holds and caveat and says of caller are public, since the split debug file .*dwo is missing
// build: $PICOLIBC $ROOMY -O2 -gdwarf-4 -gsplit-dwarf
// expect none: violated and no-caveat
// build: $PICOLIBC $ROOMY -O2 -g -Wl,--compress-debug-sections=zlib-gnu
// expect none: violated and no-caveat
// build: $PICOLIBC $ROOMY -O2 -g -Wl,--compress-debug-sections=zlib,-x -fpatchable-function-entry=3,1
// expect none: violated and no-caveat
// build: $PICOLIBC $ROOMY -O2 -gdwarf-2
// expect none: violated and no-caveat
// build: $PICOLIBC $ROOMY -O2 -g1
// expect ltc: holds and caveat and says of caller are public, since the debug information has no variables
// build: $PICOLIBC $ROOMY -O2
// expect ltc: holds and caveat and says of caller are public, since there is no debug information
#include <stdio.h>
__attribute__((noipa)) void fill(char* b) { b[0] = 0; }
__attribute__((noipa)) void callee(void) { *(volatile long*)__builtin_frame_address(0) = 666; }
__attribute__((noipa)) long caller(void) { volatile long local = 5; char buffer[8]; fill(buffer); callee(); return local; }
int main(void) { printf("%ld\n", caller()); return 0; }
