/* Linked with a workload, runs it as many times as the last argument says. Each pass starts from
 * the reset vector, so all passes do the same work. */
#include <stdio.h>
#include <stdlib.h>

void _start(void);
int __real_main(void);
int __real_sys_semihost_putc(char character, FILE* file);

/* Start-up code leaves this section alone, and QEMU's memory begins as zeros. */
__attribute__((section(".preserve"))) static int passes_begun;
static int is_last_pass;

int __wrap_main(int argc, char** argv) {
  is_last_pass = ++passes_begun >= atoi(argv[argc - 1]);
  const int status = __real_main();
  if (status == 0 && !is_last_pass) _start();
  return status;
}

/* Only the last pass prints, so that QEMU's console is no part of its rate. */
int __wrap_sys_semihost_putc(char character, FILE* file) {
  return is_last_pass ? __real_sys_semihost_putc(character, file) : (unsigned char)character;
}
