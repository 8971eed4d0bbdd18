/* Linked with a bare-metal workload, calls its main as many times as the last argument says. Each
 * round starts with the data that the first had, so all rounds do the same work. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int __real_main(void);
int __real_sys_semihost_putc(char character, FILE* file);

/* From picolibc's linker script. */
extern char __data_start[], __data_end[], __data_source[], __bss_start[], __bss_end[];

static int is_silent;

int __wrap_main(int argc, char** argv) {
  for (long left = atol(argv[argc - 1]); left > 0; left--) {
    is_silent = left > 1;
    const int status = __real_main();
    if (status != 0 || left == 1) return status;
    memcpy(__data_start, __data_source, __data_end - __data_start);
    memset(__bss_start, 0, __bss_end - __bss_start);
  }
  return 0;
}

/* Only the last round prints, so that QEMU's console is no part of its rate. */
int __wrap_sys_semihost_putc(char character, FILE* file) {
  return is_silent ? (unsigned char)character : __real_sys_semihost_putc(character, file);
}
