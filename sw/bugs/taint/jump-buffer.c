/* Input overflows into a jmp_buf, whose first word is where longjmp goes.
 * input: AAAAAAAAAAAAAAAA<grant>
 * also stopped by: cfi ltc-zero
 * unprotected: hijacked
 */
#include <setjmp.h>

#include "../bug.h"

static struct {
  char line[16];
  jmp_buf on_error;
} parser;

static void run(void) {
  if (setjmp(parser.on_error) != 0) return;
  read_input(&parser, sizeof parser.line + (BUG ? 8 : 0));
  longjmp(parser.on_error, 1);  // STOPPED
}
